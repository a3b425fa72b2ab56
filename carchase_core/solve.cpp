#include "carchase_core/solve.hpp"

#include <array>

#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/solvers/cbs.hpp"
#include "carchase_core/solvers/goal_choice.hpp"
#include "carchase_core/solvers/idle_robots.hpp"
#include "carchase_core/solvers/improvement.hpp"
#include "carchase_core/solvers/lns.hpp"
#include "carchase_core/solvers/lower_bound.hpp"
#include "carchase_core/solvers/refinement.hpp"
#include "carchase_core/solvers/smoothing.hpp"
#include "carchase_core/solvers/speed_limits.hpp"
#include "carchase_core/trajectory/retiming.hpp"
#include "carchase_core/trajectory/sampling.hpp"
#include "carchase_core/trajectory/scheduling.hpp"

namespace carchase {
namespace {

// In metres: what the final check lets pass as rounding.
constexpr double kCheckTolerance = 2e-4;
// Seconds past the limit in which a plan that was found in time may still be finished.
constexpr double kGrace = 0.03;
// The same for a plan that was found with time to spare, in case the machine stalls later.
constexpr double kStallGrace = 1;
// A generous guess at the seconds that finishing takes for each reservation. With a clearance, that
// includes judging the passing order and measuring room.
constexpr double kFinishingPace = 1e-5, kFinishingPaceWithClearance = 3e-5;
// Refinement makes up to about so many reservations of one.
constexpr int kRefinedPerReservation = 3;
// The share of that guess which refinement leaves when time is short. It is worth some risk, as
// robots would otherwise stop at every bend.
constexpr double kLikelyShare = 0.25;
// How often a fleet is planned in all if it turns out too late for reserved robots, and the seconds
// that it then keeps further ahead of them, for each try so far.
constexpr int kMostTries = 8;
constexpr double kSpareTime = 0.15;
// An idle robot that loses time to steering may not make the nearest refuge before a reserved one
// comes. It then seeks one as if that came so many seconds sooner, from that time on.
constexpr std::array<double, 5> kHeadStarts{0, 0.2, 0.4, 0.7, 1.2};
constexpr double kHeadStartBy = 3;
// In metres: side room is measured up to this, or to twice the clearance if that is more.
constexpr double kAmpleRoom = 0.5;

TimedPaths run_solver(Fleet& fleet, const Deadline& deadline) {
  switch (fleet.settings.solver) {
    case SolverKind::kCbs:
      return solve_by_conflict_tree(fleet, 1, deadline);
    case SolverKind::kEcbs:
      return solve_by_conflict_tree(fleet, fleet.settings.suboptimality, deadline);
    case SolverKind::kAuto:
    case SolverKind::kLns:
      break;
  }
  return solve_by_lns(fleet, deadline);
}

// Idle robots that are in nobody's way alone may still be in the way of the fleet. They are free to
// move once a plan round them has proved hard to find.
TimedPaths resolve_conflicts(Fleet& fleet, const Deadline& deadline) {
  try {
    fleet.pass_reserved(deadline);
    return run_solver(fleet, deadline);
  } catch (const Refusal&) {
    if (!fleet.unpin()) throw;
  }
  return resolve_conflicts(fleet, deadline);
}

void report_solved(const TimedPaths& paths, Control& control) {
  double flowtime = 0;
  for (const TimedPathPtr& path : paths) flowtime += path->arrival;
  control.conflicts = 0;
  control.best_flowtime = flowtime;
}

double finishing_time(const TimedPaths& paths, const Fleet& fleet) {
  std::size_t reservations = 0;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const bool steers = fleet.problem.robots[robot].vehicle.steering_time > 0;
    reservations += paths[robot]->reservations.size() * (steers ? kRefinedPerReservation : 1);
  }
  const double pace = fleet.settings.clearance > 0 ? kFinishingPaceWithClearance : kFinishingPace;
  return pace * static_cast<double>(reservations);
}

// Lets go of each path as it goes, to save memory.
std::vector<Samples> sample_all(const Request& request, const Settings& settings, TimedPaths paths,
                                const std::vector<Timetable>& timetables, Workers& workers,
                                const Deadline& deadline) {
  const int robots = static_cast<int>(paths.size());
  const auto spacing = [&](int robot) {
    const double wanted = settings.sample_spacing;
    return wanted > 0 ? wanted : request.robots[robot].vehicle.turning_radius / 10;
  };
  double count = 0;
  for (int robot = 0; robot < robots; ++robot) {
    count += estimate_sample_count(*paths[robot], timetables[robot], spacing(robot));
  }
  if (count > static_cast<double>(settings.max_samples)) {
    throw Refusal{Status::kInvalidRequest,
                  "the plan would have about " + decimal(count, 0) + " samples and the limit is " +
                      std::to_string(settings.max_samples) + "; raise sample_spacing",
                  {}};
  }
  std::vector<Samples> trajectories(robots);
  workers.run(robots, deadline, [&](int robot, int) {
    deadline.check();
    trajectories[robot] = sample(*paths[robot], timetables[robot], request.robots[robot],
                                 request.origin, spacing(robot));
    paths[robot] = nullptr;
  });
  return trajectories;
}

bool has_speed_limits(const Fleet& fleet) {
  return fleet.world().rules() && fleet.world().rules()->limits_speed();
}

// The search's own times are true of vehicles that do not slow for bends or limits, but have slack.
Schedule time_fleet(const Fleet& fleet, const TimedPaths& paths, const FleetMoves& moves,
                    const std::vector<MoveRule>& rules, const Deadline& deadline) {
  const auto limited = [](const TimedPathPtr& path) { return path->has_speed_limits(); };
  if (fleet.problem.slows_for_bends() ||
      (has_speed_limits(fleet) && std::any_of(paths.begin(), paths.end(), limited)))
    return schedule(fleet.problem, paths, moves, rules, deadline);
  std::vector<Timetable> timetables;
  for (int robot = 0; robot < fleet.size(); ++robot)
    timetables.push_back(timetable_of(*paths[robot], fleet.planner(robot).model()));
  const std::vector<Robot>& robots = fleet.problem.robots;
  const auto ramps = [](const Robot& robot) { return robot.vehicle.acceleration > 0; };
  if (std::any_of(robots.begin(), robots.end(), ramps)) {
    retime(timetables, fleet.problem, paths, moves, rules,
           deadline.lasting(deadline.remaining() / 2));
  }
  return {std::move(timetables), {}};
}

// Paths as they will be driven.
struct Draft {
  TimedPaths paths;
  PassingOrder order;
  Schedule schedule;
};

// Refinement may be cut short by its deadline, but the rest may not.
Draft draft_of(TimedPaths paths, Fleet& fleet, const Deadline& refining, const Deadline& deadline) {
  stop_idle_robots_early(fleet, paths, refining);
  sidestep_all(fleet, paths, refining.lasting(refining.remaining() / 2));
  refine(fleet, paths, refining);
  if (has_speed_limits(fleet)) {
    fleet.workers.run(fleet.size(), deadline, [&](int robot, int) {
      deadline.check();
      paths[robot] = with_speed_limits(paths[robot], fleet.planner(robot).trip().rules,
                                       fleet.problem.footprint(robot));
    });
  }
  const FleetMoves moves = moves_of(paths, fleet.reserved());
  const std::vector<MoveRule> rules =
      derive_rules(moves, fleet.size(), fleet.empty_table(), fleet.workers, deadline);
  Schedule times = time_fleet(fleet, paths, moves, rules, deadline);
  return {std::move(paths), by_distance(rules, moves), std::move(times)};
}

// Has the next try keep further ahead of the reserved robots that this one was too late for.
void allow_for(std::vector<Lateness> late, int tries, Fleet& fleet) {
  std::stable_sort(late.begin(), late.end(),
                   [](const Lateness& a, const Lateness& b) { return a.seconds > b.seconds; });
  if (tries == kMostTries) {
    const auto& [robot, reserved, due, seconds] = late.front();
    throw Refusal{Status::kNoPlan,
                  fleet.problem.names[robot] + " cannot steer out of the way of the reserved " +
                      fleet.problem.names[reserved] + ", which comes" + at_time(due),
                  {robot, reserved}};
  }
  std::vector<bool> done(fleet.problem.size());
  for (const Lateness& each : late) {
    if (done[each.reserved]) continue;
    done[each.reserved] = true;
    fleet.expect_sooner(each.reserved, each.due, each.seconds + kSpareTime * tries);
  }
}

// Reads the answer back from its samples, as `check_plan` would. The result points into it.
Submission submission_of(const Request& request, const Settings& settings, const Answer& answer) {
  Submission plan;
  plan.trajectory = [&](int robot) {
    const Samples& own = answer.trajectories[robot];
    return Trajectory(request.robots[robot].vehicle, request.origin, own.count, own[Samples::kTime],
                      own[Samples::kX], own[Samples::kY], own[Samples::kYaw]);
  };
  for (const Samples& own : answer.trajectories) {
    plan.rates.push_back({own[Samples::kVelocity], own[Samples::kCurvature],
                          own.speed_limit.empty() ? nullptr : own.speed_limit.data()});
  }
  // Judging the order is dear, so it is kept for plans that real robots can drive.
  if (settings.clearance > 0) plan.order = &answer.passing_order;
  plan.ordered.assign(request.robots.size() + request.reserved.size(), true);
  return plan;
}

Measures require_valid(const Problem& problem, const Settings& settings, const Submission& plan,
                       const World& world, Workers& workers, const Deadline& deadline) {
  const CheckSettings strict{settings.clearance, settings.start_tolerance, kCheckTolerance};
  const Verdict verdict = check(problem, plan, world, strict, workers, deadline);
  if (verdict.faults.empty()) return verdict.measures;
  throw Refusal{Status::kInternalError,
                "the plan failed the final check, which is a bug in carchase: " + verdict.faults[0],
                verdict.robots_at_fault};
}

std::vector<SideRoom> measure_room(const Submission& plan, const Obstacles& map, double clearance,
                                   Workers& workers, const Deadline& deadline) {
  const double most = std::max(kAmpleRoom, 2 * clearance);
  std::vector<SideRoom> room(plan.rates.size());
  workers.run(static_cast<int>(room.size()), deadline, [&](int robot, int) {
    deadline.check();
    room[robot] = side_room(plan.trajectory(robot), map, most);
  });
  return room;
}

// Checks the answer's samples and passing order, and fills in the rest of it.
void certify(Answer& answer, const Request& request, const std::vector<double>& lengths,
             Fleet& fleet, const Deadline& deadline) {
  const Settings& settings = fleet.settings;
  const Obstacles& map = fleet.world().obstacles();
  const Problem asked = request.on_the_map();
  Workers& workers = fleet.workers;
  const Submission plan = submission_of(request, settings, answer);
  answer.measures = require_valid(asked, settings, plan, fleet.world(), workers, deadline);
  if (settings.clearance > 0) {
    answer.room = measure_room(plan, map, settings.clearance, workers, deadline);
  }
  answer.lower_bound =
      lower_bound(asked, lengths, fleet.world(), settings.clearance, workers, deadline);
  answer.message =
      "planned " + std::to_string(fleet.size()) + (fleet.size() == 1 ? " robot" : " robots");
}

// Gives every robot one goal pose and a path alone to it. The fleet is made anew if goals change.
void settle_goals(std::optional<Fleet>& fleet, Problem& problem, const World& world,
                  const Settings& settings, double head_start, std::vector<int>& unsettled,
                  const Deadline& deadline) {
  SearchCounters so_far;
  KnownPaths known = choose_goals(problem, world, settings, so_far, unsettled, deadline);
  const auto plan_alone = [&] {
    fleet.emplace(problem, world, settings).earlier_searches = so_far;
    fleet->plan_alone(known, deadline);
  };
  plan_alone();
  const auto idle = [](const Robot& robot) { return robot.idle; };
  if (std::none_of(problem.robots.begin(), problem.robots.end(), idle)) return;
  for (int robot = problem.planned(); head_start > 0 && robot < problem.size(); ++robot)
    fleet->expect_sooner(robot, kHeadStartBy, head_start);
  Evictions evictions = evict(*fleet, deadline);
  const auto moves = [](const std::optional<Path>& way) { return way.has_value(); };
  if (std::any_of(evictions.refuges.begin(), evictions.refuges.end(), moves)) {
    for (int robot = 0; robot < problem.planned(); ++robot) {
      const std::optional<Path>& refuge = evictions.refuges[robot];
      known[robot] = refuge ? *refuge : *fleet->planner(robot).alone();
      if (refuge) problem.robots[robot].goal = refuge->end();
    }
    so_far = fleet->search_counters();
    plan_alone();
  }
  fleet->pin(std::move(evictions.staying));
}

// Throws a Refusal or Stopped from whichever step fails.
Answer plan_together(const Request& request, Fleet& fleet, const Deadline& deadline) {
  const Settings& settings = fleet.settings;
  for (int tries = 1;; ++tries) {
    // 3. Resolve the conflicts.
    TimedPaths paths = resolve_conflicts(fleet, deadline);
    fleet.unsettled.clear();
    report_solved(paths, deadline.control());

    // 4. Polish the paths, leaving time for the steps below. Those get extra time if there was any
    // polishing, which must never cost the plan, even if the machine stalls just then.
    const double finishing = finishing_time(paths, fleet), left = deadline.remaining();
    const bool at_leisure = left > finishing;
    const Deadline polishing = deadline.lasting(left - finishing);
    const Deadline refining = deadline.lasting(left - (at_leisure ? 0 : kLikelyShare * finishing));
    const Deadline extended =
        deadline.lasting(left + (at_leisure ? kStallGrace + finishing : kGrace));
    if (fleet.is_crowd) tidy(fleet, paths, polishing.lasting(polishing.remaining() / 2));
    smooth(fleet, paths, polishing);

    // 5. Refine them, derive the passing order, and find the true times within it. Paths that have
    // been improved may be too late for a reserved robot, so then the first ones are kept in hand.
    std::optional<Draft> draft;
    const bool may_be_late =
        (fleet.problem.slows_for_bends() || has_speed_limits(fleet)) && !fleet.reserved().empty();
    if (settings.improve_time == 0 || may_be_late) {
      draft = draft_of(paths, fleet, refining, extended);
      if (!draft->schedule.late.empty()) {
        allow_for(draft->schedule.late, tries, fleet);
        continue;
      }
    }
    const double seconds = std::min(settings.improve_time, polishing.remaining());
    if (seconds > 0) improve(fleet, paths, deadline.lasting(seconds));
    if (!draft || seconds > 0) {
      Draft improved = draft_of(paths, fleet, refining, extended);
      if (improved.schedule.late.empty()) draft = std::move(improved);
    }

    // 6. Sample the plan, check the samples, and measure them.
    std::vector<double> lengths;
    for (int robot = 0; robot < fleet.size(); ++robot)
      lengths.push_back(fleet.planner(robot).alone()->length());
    paths.clear();
    fleet.forget_paths();
    Answer answer;
    answer.trajectories = sample_all(request, settings, std::move(draft->paths),
                                     draft->schedule.timetables, fleet.workers, extended);
    answer.passing_order = std::move(draft->order);
    certify(answer, request, lengths, fleet, extended);
    return answer;
  }
}

bool is_of_idle_and_reserved(const Refusal& refusal, const Problem& problem) {
  const std::vector<int>& robots = refusal.robots;
  return refusal.status == Status::kNoPlan && robots.size() > 1 && robots[0] < problem.planned() &&
         problem.robots[robots[0]].idle && robots.back() >= problem.planned();
}

// The unsettled robots, and the idle ones that start on their goals.
std::vector<int> holding_up(const Fleet& fleet) {
  const Problem& problem = fleet.problem;
  std::vector<int> robots = fleet.unsettled;
  for (int idle = 0; idle < fleet.size(); ++idle) {
    if (!problem.robots[idle].idle || std::count(robots.begin(), robots.end(), idle) > 0) continue;
    const Sweep start = Sweep::standing(problem.footprint(idle), problem.robots[idle].start);
    const auto is_blocked = [&](int robot) {
      if (robot >= problem.planned() || problem.robots[robot].idle) return false;
      const Sweep goal = Sweep::standing(problem.footprint(robot), problem.robots[robot].goal);
      return sweeps_meet(start, goal, fleet.settings.clearance);
    };
    if (std::any_of(fleet.unsettled.begin(), fleet.unsettled.end(), is_blocked))
      robots.push_back(idle);
  }
  return robots;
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
      // A yaw of many turns would lose precision in the search.
      pose->yaw = std::abs(pose->yaw) < 10 ? pose->yaw : std::atan2(pose->sin, pose->cos);
    }
  }
  return problem;
}

Answer solve(const Request& request, const Settings& settings, WorldStore& worlds,
             const Deadline& deadline) {
  Problem problem = request.on_the_map().nose_first();
  // These outlive a failure, which reports the fleet's counters and unsettled robots.
  std::shared_ptr<const World> world;
  std::optional<Fleet> fleet;
  std::vector<int> unsettled;  // until there is a fleet
  Answer answer;
  std::optional<Refusal> refusal;
  try {
    // 1. Prepare the map, and see that the starts are on it.
    deadline.check();
    world = worlds.world_for({request.map, request.overlays}, deadline);
    refuse_blocked_starts(problem, *world, settings);

    for (const double head_start : kHeadStarts) {
      // 2. Screen and settle the goals, and plan each robot alone.
      settle_goals(fleet, problem, *world, settings, head_start, unsettled, deadline);
      try {
        answer = plan_together(request, *fleet, deadline);
        break;
      } catch (const Refusal& thrown) {
        if (head_start == kHeadStarts.back() || !is_of_idle_and_reserved(thrown, problem)) throw;
      }
      fleet.reset();
      problem = request.on_the_map().nose_first();
    }
  } catch (const Refusal& thrown) {
    refusal = thrown;
  } catch (const Stopped&) {
    refusal = stopped(request, fleet ? holding_up(*fleet) : unsettled, deadline);
  } catch (const std::bad_alloc&) {
    refusal = {Status::kNoPlan, "the planner ran out of memory", {}};
  }
  if (refusal) {
    answer.status = refusal->status;
    answer.message = refusal->message;
    answer.robots_at_fault = refusal->robots;
  }
  if (fleet) {
    answer.searches = fleet->search_counters();
    answer.cache = fleet->cache_counters();
  }
  return answer;
}

}  // namespace carchase
