#include "carchase_core/solve.hpp"

#include <array>

#include "carchase_core/certification.hpp"
#include "carchase_core/postprocess/passes.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/solvers/cbs/cbs.hpp"
#include "carchase_core/solvers/goal_choice.hpp"
#include "carchase_core/solvers/idle_robots.hpp"
#include "carchase_core/solvers/lns/lns.hpp"
#include "carchase_core/solvers/lower_bound.hpp"
#include "carchase_core/timing/sampling.hpp"
#include "carchase_core/timing/timed_plan.hpp"

namespace carchase {
namespace {

// An idle robot that loses time to steering may not reach the nearest parking spot before a
// reserved robot comes. Planning then starts again as if the reserved robots came sooner. These are
// the shifts to try, in seconds.
constexpr std::array<double, 5> kHeadStarts{0, 0.2, 0.4, 0.7, 1.2};
// In seconds: the time at which the shift has grown to its full size.
constexpr double kHeadStartBy = 3;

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

// Returns paths without conflicts. The first try keeps the pinned idle robots in place. An idle
// robot that blocks no single robot may still block the fleet, so if that try fails, a second lets
// them move.
TimedPaths resolve_conflicts(Fleet& fleet, const Deadline& deadline) {
  try {
    fleet.pass_reserved(deadline);
    return run_solver(fleet, deadline);
  } catch (const PlanningError&) {
    if (!fleet.unpin()) throw;
  }
  return resolve_conflicts(fleet, deadline);
}

// Gives every robot one goal pose, and plans its path alone to that pose. If an idle robot has to
// move, its parking spot becomes its goal, and the fleet is constructed again.
void settle_goals(std::optional<Fleet>& fleet, Problem& problem, const World& world,
                  const Settings& settings, double head_start, std::vector<int>& unsettled,
                  const Deadline& deadline) {
  for (Robot& robot : problem.robots) robot = clear_of_load_areas(robot, world, settings);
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
  const auto moves = [](const std::optional<Path>& path) { return path.has_value(); };
  if (std::any_of(evictions.paths_aside.begin(), evictions.paths_aside.end(), moves)) {
    for (int robot = 0; robot < problem.planned(); ++robot) {
      const std::optional<Path>& aside = evictions.paths_aside[robot];
      known[robot] = aside ? *aside : *fleet->agent(robot).alone;
      if (aside) problem.robots[robot].goal = aside->end();
    }
    so_far = fleet->search_counters();
    plan_alone();
  }
  fleet->pin(std::move(evictions.staying));
  fleet->idle_on_goal = std::move(evictions.on_goal);
}

// Samples and checks the plan, and returns the answer. This frees the fleet's paths, so the fleet
// cannot plan afterwards.
Answer answer_from(TimedPlan plan, const Request& request, Fleet& fleet, const Deadline& deadline) {
  const Settings& settings = fleet.settings;
  std::vector<double> lengths;
  for (int robot = 0; robot < fleet.size(); ++robot)
    lengths.push_back(fleet.agent(robot).alone->length());
  fleet.forget_paths();
  Answer answer;
  answer.trajectories = sample_all(std::move(plan.paths), plan.schedule.timetables, request.robots,
                                   request.origin, settings, fleet.workers, deadline);
  answer.passing_order = std::move(plan.order);
  const Problem asked = request.on_the_map();
  Certificate certificate =
      certify(asked, request.origin, answer.trajectories, &answer.passing_order, fleet.world(),
              settings, fleet.workers, deadline);
  answer.measures = certificate.measures;
  answer.room = std::move(certificate.room);
  answer.lower_bound =
      lower_bound(asked, lengths, fleet.world(), settings.clearance, fleet.workers, deadline);
  answer.message =
      "planned " + std::to_string(fleet.size()) + (fleet.size() == 1 ? " robot" : " robots");
  return answer;
}

TimedPlan finish(TimedPaths paths, Fleet& fleet, const TimeBudget& time) {
  run_passes(Phase::kFinish, fleet, paths, time);
  return timed_plan_of(std::move(paths), fleet, time.finishing);
}

// Improves, finishes and times the paths. Improved paths may turn out too late for a reserved
// robot. Where that can happen, the paths are first finished as they are, so that there is a
// fallback.
TimedPlan improve_and_finish(TimedPaths paths, Fleet& fleet, const TimeBudget& time) {
  std::optional<TimedPlan> fallback;
  if (may_be_late(fleet)) {
    fallback = finish(paths, fleet, time);
    if (!fallback->schedule.late.empty() || fleet.settings.improve_time == 0 ||
        time.polishing.remaining() <= 0)
      return std::move(*fallback);
  }
  run_passes(Phase::kImprove, fleet, paths, time);
  TimedPlan improved = finish(std::move(paths), fleet, time);
  return std::move(fallback && !improved.schedule.late.empty() ? *fallback : improved);
}

// Steps 3 to 7 of `solve`. Throws a PlanningError or Stopped from whichever step fails.
Answer plan_together(const Request& request, Fleet& fleet, const Deadline& deadline) {
  for (int tries = 1;; ++tries) {
    // 3. Resolve the conflicts.
    TimedPaths paths = resolve_conflicts(fleet, deadline);
    fleet.unsettled.clear();
    deadline.control().conflicts = 0;
    deadline.control().best_flowtime = flowtime_of(paths);

    // 4. Remove the solver's detours.
    const TimeBudget time = budget_for(paths, fleet, deadline);
    run_passes(Phase::kShorten, fleet, paths, time);

    // 5. Improve and refine the paths, derive the passing order, and find the true times.
    TimedPlan plan = improve_and_finish(std::move(paths), fleet, time);

    // 6. If a robot then proves too late for a reserved robot, plan again with more time to spare.
    if (!plan.schedule.late.empty()) {
      allow_for(plan.schedule.late, tries, fleet);
      continue;
    }

    // 7. Sample the plan, check the samples, and measure them.
    return answer_from(std::move(plan), request, fleet, time.finishing);
  }
}

// True if the error is that an idle robot cannot get out of a reserved robot's way.
bool is_of_idle_and_reserved(const PlanningError& error, const Problem& problem) {
  const std::vector<int>& robots = error.robots;
  return error.status == Status::kNoPlan && robots.size() > 1 && robots[0] < problem.planned() &&
         problem.robots[robots[0]].idle && robots.back() >= problem.planned();
}

PlanningError stopped(const Request& request, const std::vector<int>& unsettled,
                      const Deadline& deadline) {
  if (deadline.cancelled()) return {Status::kCancelled, "planning was cancelled", {}};
  std::string message = "time_limit ran out";
  if (!unsettled.empty())
    message += " before a path was found for " + list_names(request.names, unsettled);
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
  std::vector<int> unsettled;  // used only until there is a fleet
  Answer answer;
  std::optional<PlanningError> error;
  try {
    // 1. Prepare the map, and check that no start is blocked.
    deadline.check();
    world = worlds.world_for({request.map, request.overlays}, deadline);
    refuse_blocked_starts(problem, *world, settings);

    for (const double head_start : kHeadStarts) {
      // 2. Screen and settle the goals, and plan each robot alone.
      settle_goals(fleet, problem, *world, settings, head_start, unsettled, deadline);
      try {
        answer = plan_together(request, *fleet, deadline);
        break;
      } catch (const PlanningError& thrown) {
        if (head_start == kHeadStarts.back() || !is_of_idle_and_reserved(thrown, problem)) throw;
      }
      fleet.reset();
      problem = request.on_the_map().nose_first();
    }
  } catch (const PlanningError& thrown) {
    error = thrown;
  } catch (const Stopped&) {
    error = stopped(request, fleet ? fleet->robots_at_fault() : unsettled, deadline);
  } catch (const std::bad_alloc&) {
    error = {Status::kNoPlan, "the planner ran out of memory", {}};
  }
  if (error) {
    answer.status = error->status;
    answer.message = error->message;
    answer.robots_at_fault = error->robots;
  }
  if (fleet) {
    answer.searches = fleet->search_counters();
    answer.cache = fleet->cache_counters();
  }
  return answer;
}

}  // namespace carchase
