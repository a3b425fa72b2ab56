#include "carchase_core/solve.hpp"

#include <numeric>

#include "carchase_core/solvers/cbs.hpp"
#include "carchase_core/solvers/improvement.hpp"
#include "carchase_core/solvers/lns.hpp"
#include "carchase_core/solvers/smoothing.hpp"
#include "carchase_core/trajectory/retiming.hpp"

namespace carchase {
namespace {

// In metres: what the final check lets pass as rounding.
constexpr double kCheckTolerance = 2e-4;
// Seconds past the limit in which a plan that was found in time may still be finished.
constexpr double kGrace = 0.03;
// A generous guess at the seconds that finishing takes for each piece of path.
// With a clearance, that includes judging the passing order and measuring room.
constexpr double kFinishingPace = 1e-5, kFinishingPaceWithClearance = 3e-5;
// In metres: side room is measured up to this, or to twice the clearance if that is more.
constexpr double kAmpleRoom = 0.5;

// In turning radii. A plan leaves out the vanishing moves of its curves, and so may be this much
// shorter than the shortest.
constexpr double kCurveRounding = 5e-7;

// The shortest curve, at the top speed in either direction.
double lower_bound(const Problem& problem) {
  double bound = 0;
  for (const auto& [vehicle, start, goal] : problem.robots) {
    CurveCosts by_length;
    if (vehicle.reverse_speed == 0) by_length.reverse = kInfinity;
    const double radius = vehicle.turning_radius;
    const double shortest = cheapest_curve(start, goal, radius, by_length).cost;
    const double length = std::max(0.0, shortest - kCurveRounding) * radius;
    bound += SpeedProfile(length, vehicle.top_speed(), vehicle.acceleration).duration();
  }
  return bound;
}

Paths find_paths(Fleet& fleet, const Deadline& deadline) {
  const Settings& settings = fleet.settings;
  fleet.plan_alone(deadline);
  Paths paths = settings.solver == SolverKind::kCbs ? solve_by_conflict_tree(fleet, 1, deadline)
                : settings.solver == SolverKind::kEcbs
                    ? solve_by_conflict_tree(fleet, settings.suboptimality, deadline)
                    : solve_by_lns(fleet, deadline);
  fleet.unsettled.clear();
  double flowtime = 0;
  for (const PathPtr& path : paths) flowtime += path->arrival;
  deadline.control().conflicts = 0;
  deadline.control().best_flowtime = flowtime;
  return paths;
}

double finishing_time(const Paths& paths, const Settings& settings) {
  std::size_t pieces = 0;
  for (const PathPtr& path : paths) pieces += path->pieces.size();
  const double pace = settings.clearance > 0 ? kFinishingPaceWithClearance : kFinishingPace;
  return pace * static_cast<double>(pieces);
}

void polish(Fleet& fleet, Paths& paths, const Deadline& deadline) {
  smooth(fleet, paths, deadline);
  const double seconds = std::min(fleet.settings.improve_time, deadline.remaining());
  if (seconds > 0) improve(fleet, paths, deadline.lasting(seconds));
}

PassingOrder by_distance(const std::vector<Precedence>& order,
                         const std::vector<std::vector<Leg>>& legs) {
  PassingOrder rules;
  for (const Precedence& rule : order) {
    const Leg& leading = legs[rule.leader][rule.leader_leg];
    rules.leader.push_back(rule.leader);
    rules.leader_distance.push_back(leading.driven + std::abs(leading.piece->sweep.move.length));
    rules.follower.push_back(rule.follower);
    rules.follower_distance.push_back(legs[rule.follower][rule.follower_leg].driven);
  }
  return rules;
}

std::vector<Samples> sample_all(const Request& request, Fleet& fleet, const Paths& paths,
                                const std::vector<Schedule>& schedules, const Deadline& deadline) {
  const auto spacing = [&](int robot) {
    const double wanted = fleet.settings.sample_spacing;
    return wanted > 0 ? wanted : request.robots[robot].vehicle.turning_radius / 10;
  };
  double count = 0;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    count += estimate_sample_count(paths[robot]->route, schedules[robot], spacing(robot));
  }
  if (count > static_cast<double>(fleet.settings.max_samples)) {
    throw Refusal{Status::kInvalidRequest,
                  "the plan would have about " + decimal(count, 0) + " samples and the limit is " +
                      std::to_string(fleet.settings.max_samples) + "; raise sample_spacing",
                  {}};
  }
  std::vector<Samples> trajectories(fleet.size());
  fleet.workers.run(fleet.size(), deadline, [&](int robot, int) {
    deadline.check();
    trajectories[robot] = sample(paths[robot]->route, schedules[robot], request.robots[robot],
                                 request.origin, spacing(robot));
  });
  return trajectories;
}

Submission submission_of(const Request& request, Fleet& fleet, const Answer& answer,
                         const Deadline& deadline) {
  // Judging the order is dear in large fleets, so it is kept for plans that real robots can drive.
  const PassingOrder* order = fleet.settings.clearance > 0 ? &answer.passing_order : nullptr;
  Submission plan{std::vector<Track>(fleet.size()), std::vector<Rates>(fleet.size()), order,
                  std::vector<bool>(fleet.problem.size(), true)};
  fleet.workers.run(fleet.size(), deadline, [&](int robot, int) {
    deadline.check();
    const Samples& own = answer.trajectories[robot];
    plan.rates[robot] = {own[Samples::kVelocity], own[Samples::kCurvature]};
    plan.tracks[robot] =
        Track(request.robots[robot].vehicle, request.origin, own.count, own[Samples::kTime],
              own[Samples::kX], own[Samples::kY], own[Samples::kYaw]);
  });
  return plan;
}

std::vector<SideRoom> measure_room(Fleet& fleet, const Obstacles& map,
                                   const std::vector<Track>& tracks, const Deadline& deadline) {
  const double most = std::max(kAmpleRoom, 2 * fleet.settings.clearance);
  std::vector<SideRoom> room(fleet.size());
  fleet.workers.run(fleet.size(), deadline, [&](int robot, int) {
    deadline.check();
    room[robot] = side_room(tracks[robot], map, most);
  });
  return room;
}

Measures check_own(Fleet& fleet, const Obstacles& map, const Submission& plan,
                   const Deadline& deadline) {
  const CheckRules rules{fleet.settings.clearance, fleet.settings.start_tolerance, kCheckTolerance};
  const Verdict verdict = check(fleet.problem, plan, map, rules, fleet.workers, deadline);
  if (verdict.faults.empty()) return verdict.measures;
  throw Refusal{Status::kInternalError,
                "the plan failed the final check, which is a bug in carchase: " + verdict.faults[0],
                verdict.robots_at_fault};
}

Answer finish(const Request& request, Fleet& fleet, const Obstacles& map, const Paths& paths,
              const Deadline& deadline) {
  const std::vector<std::vector<Leg>> legs = legs_of(fleet, paths);
  const std::vector<Precedence> order = passing_order(fleet, legs, deadline);
  std::vector<Schedule> schedules;
  bool ramps = false;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    schedules.push_back(schedule_of(paths[robot]->route, fleet.navigator(robot).model()));
    ramps |= request.robots[robot].vehicle.acceleration > 0;
  }
  if (ramps)
    tighten(schedules, fleet.problem, paths, legs, order,
            deadline.lasting(deadline.remaining() / 2));

  Answer answer;
  answer.trajectories = sample_all(request, fleet, paths, schedules, deadline);
  answer.passing_order = by_distance(order, legs);
  const Submission plan = submission_of(request, fleet, answer, deadline);
  answer.measures = check_own(fleet, map, plan, deadline);
  if (fleet.settings.clearance > 0) answer.room = measure_room(fleet, map, plan.tracks, deadline);
  answer.lower_bound = lower_bound(fleet.problem);
  answer.message =
      "planned " + std::to_string(fleet.size()) + (fleet.size() == 1 ? " robot" : " robots");
  return answer;
}

Refusal stopped(const Request& request, const std::vector<int>& unsettled,
                const Deadline& deadline) {
  if (deadline.cancelled()) return {Status::kCancelled, "planning was cancelled", {}};
  std::string message = "time_limit ran out";
  if (!unsettled.empty())
    message += " before a way was found for " + list_names(request.names, unsettled);
  return {Status::kTimeout, message + "; allow more time, or give the robots more room", unsettled};
}

}  // namespace

Problem Request::on_the_map() const {
  Problem problem{names, robots, reserved};
  for (Robot& robot : problem.robots) {
    for (Pose* pose : {&robot.start, &robot.goal}) {
      *pose = relative(origin, *pose);
      pose->yaw = std::abs(pose->yaw) < 10 ? pose->yaw : std::atan2(pose->sin, pose->cos);
    }
  }
  return problem;
}

Answer solve(const Request& request, const Settings& settings, WorldStore& worlds,
             const Deadline& deadline) {
  const Problem problem = request.on_the_map();
  std::shared_ptr<const World> world;
  std::optional<Fleet> fleet;
  Answer answer;
  std::optional<Refusal> refusal;
  try {
    deadline.check();
    world = worlds.world_for(request.map, deadline);
    fleet.emplace(problem, *world, settings);
    Paths paths = find_paths(*fleet, deadline);
    // Polishing must never cost the plan, even if the machine stalls just then.
    const double finishing = finishing_time(paths, settings);
    const double grace = deadline.remaining() > finishing ? 1 + finishing : kGrace;
    polish(*fleet, paths, deadline.lasting(deadline.remaining() - finishing));
    answer = finish(request, *fleet, world->obstacles(), paths,
                    deadline.lasting(deadline.remaining() + grace));
  } catch (const Refusal& thrown) {
    refusal = thrown;
  } catch (const Stopped&) {
    refusal = stopped(request, fleet ? fleet->unsettled : std::vector<int>{}, deadline);
  } catch (const std::bad_alloc&) {
    refusal = {Status::kNoPlan, "the planner ran out of memory", {}};
  }
  if (refusal) {
    answer.status = refusal->status;
    answer.message = refusal->message;
    answer.robots_at_fault = refusal->robots;
  }
  if (fleet) answer.counters = fleet->counters();
  return answer;
}

}  // namespace carchase
