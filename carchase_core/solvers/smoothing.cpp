#include "carchase_core/solvers/smoothing.hpp"

namespace carchase {
namespace {

constexpr SmoothingTuning kTuning;

bool has_ramps(const Vehicle& vehicle) {
  return vehicle.acceleration > 0 || vehicle.slows_for_bends();
}

// Without ramps, a path's waits are as good as they get, and only its shape counts.
bool is_worth_a_look(const Fleet& fleet, int robot, const TimedPath& path) {
  const TimedPath& best = *fleet.unhindered(robot);
  const double excess = has_ramps(fleet.problem.robots[robot].vehicle)
                            ? path.cost - best.cost
                            : (path.penalty() - best.penalty()) / kTuning.shape_tolerance;
  return excess > kTuning.least_excess * fleet.step_time(robot);
}

TimedPathPtr smoothed(Fleet& fleet, int robot, const TimedPathPtr& path, LowLevelQuery query,
                      const Deadline& deadline) {
  if (has_ramps(fleet.problem.robots[robot].vehicle)) {
    query.cost_limit = path->cost - kTuning.least_search_gain * fleet.step_time(robot);
    const TimedPathPtr found = fleet.plan(robot, query, 0, deadline).path;
    if (found && found->cost < path->cost) return found;
  }
  return fleet.straighten(robot, path, query.surroundings, deadline);
}

}  // namespace

void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (is_worth_a_look(fleet, robot, *paths[robot])) robots.push_back(robot);
  }
  if (robots.empty()) return;
  ReservationTable table = fleet.empty_table();
  for (const TimedPathPtr& path : paths) table.add(path->reservations);
  LowLevelQuery query = fleet.query();
  query.surroundings.planned = &table;
  query.weight = std::min(query.weight, kTuning.weight);
  query.budget_share = kTuning.budget_share;
  try {
    bool changed = true;
    for (int round = 0; round < kTuning.rounds && std::exchange(changed, false); ++round) {
      for (const int robot : robots) {
        deadline.check();
        if (!is_worth_a_look(fleet, robot, *paths[robot])) continue;
        const TimedPathPtr better = smoothed(fleet, robot, paths[robot], query, deadline);
        if (better == paths[robot]) continue;
        table.remove(paths[robot]->reservations);
        table.add((paths[robot] = better)->reservations);
        changed = true;
      }
    }
  } catch (const Stopped&) {
    if (deadline.cancelled()) throw;
  }
}

}  // namespace carchase
