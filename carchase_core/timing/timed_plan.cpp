#include "carchase_core/timing/timed_plan.hpp"

#include "carchase_core/timing/retiming.hpp"

namespace carchase {
namespace {

// The most times that a fleet is planned if it keeps being too late for reserved robots.
constexpr int kMostTries = 8;
// Seconds by which the next try keeps farther ahead of those robots, for each try so far.
constexpr double kSpareTime = 0.15;

// Schedules the fleet if some vehicle slows for bends or speed limits. Otherwise the search's own
// times can be driven, and only their slack is removed.
Schedule time_fleet(const Fleet& fleet, const TimedPaths& paths, const FleetMoves& moves,
                    const std::vector<MoveRule>& rules, const Deadline& deadline) {
  const auto limited = [](const TimedPathPtr& path) { return path->has_speed_limits(); };
  if (fleet.problem.slows_for_bends() ||
      (fleet.has_speed_limits() && std::any_of(paths.begin(), paths.end(), limited)))
    return schedule(fleet.problem, paths, moves, rules, deadline);
  std::vector<Timetable> timetables;
  for (int robot = 0; robot < fleet.size(); ++robot)
    timetables.push_back(timetable_of(*paths[robot], fleet.agent(robot).model));
  const std::vector<Robot>& robots = fleet.problem.robots;
  const auto ramps = [](const Robot& robot) { return robot.vehicle.acceleration > 0; };
  if (std::any_of(robots.begin(), robots.end(), ramps)) {
    retime(timetables, fleet.problem, paths, moves, rules,
           deadline.lasting(deadline.remaining() / 2));
  }
  return {std::move(timetables), {}};
}

}  // namespace

TimedPlan timed_plan_of(TimedPaths paths, Fleet& fleet, const Deadline& deadline) {
  const FleetMoves moves = moves_of(paths, fleet.reserved());
  const std::vector<MoveRule> rules =
      derive_rules(moves, fleet.size(), fleet.empty_table(), fleet.workers, deadline);
  Schedule times = time_fleet(fleet, paths, moves, rules, deadline);
  return {std::move(paths), by_distance(rules, moves), std::move(times)};
}

bool may_be_late(const Fleet& fleet) {
  return (fleet.problem.slows_for_bends() || fleet.has_speed_limits()) && !fleet.reserved().empty();
}

void allow_for(std::vector<Lateness> late, int tries, Fleet& fleet) {
  std::stable_sort(late.begin(), late.end(),
                   [](const Lateness& a, const Lateness& b) { return a.seconds > b.seconds; });
  if (tries == kMostTries) {
    const auto& [robot, reserved, due, seconds] = late.front();
    throw PlanningError{Status::kNoPlan,
                        fleet.problem.names[robot] +
                            " cannot steer out of the way of the reserved " +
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

}  // namespace carchase
