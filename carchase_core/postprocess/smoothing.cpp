#include "carchase_core/postprocess/smoothing.hpp"

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr SmoothingTuning kTuning;

bool has_ramps(const Vehicle& vehicle) {
  return vehicle.acceleration > 0 || vehicle.slows_for_bends();
}

// Returns, in steps, how much more the path costs than the robot's unhindered path. For a vehicle
// that changes speed and steers at once, only the path's shape counts, and LNS has straightened
// most paths already.
double excess_of(const TimedPath& path, const Fleet& fleet, int robot) {
  const TimedPath& best = *fleet.unhindered(robot);
  const SolverKind solver = fleet.settings.solver;
  const bool rough = solver == SolverKind::kCbs || solver == SolverKind::kEcbs;
  const double seconds =
      has_ramps(fleet.problem.robots[robot].vehicle)
          ? path.cost - best.cost
          : (path.penalty() - best.penalty()) / (rough ? 1 : kTuning.shape_tolerance);
  return seconds / fleet.step_time(robot);
}

// Replaces the path of each of `robots` with `edit(robot, surroundings, worker)`, which must avoid
// the surroundings. The robots are edited in parallel, unaware of each other's changes. A robot
// whose new path then has a conflict is edited again.
template <class Edit>
void edit_paths(Fleet& fleet, TimedPaths& paths, const std::vector<int>& robots,
                const Deadline& deadline, Edit edit) {
  if (robots.empty()) return;
  ReservationTable table = fleet.table_of(paths);
  Surroundings surroundings = fleet.query().surroundings;
  surroundings.planned = &table;
  TimedPaths found = paths;
  fleet.workers.run(static_cast<int>(robots.size()), deadline, [&](int turn, int worker) {
    deadline.check();
    found[robots[turn]] = edit(robots[turn], surroundings, worker);
  });
  for (const int robot : robots) {
    if (found[robot] == paths[robot]) continue;
    deadline.check();
    if (has_conflict(*found[robot], table)) found[robot] = edit(robot, surroundings, 0);
    table.remove(paths[robot]->reservations);
    table.add((paths[robot] = found[robot])->reservations);
  }
}

}  // namespace

void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  // 1. Pick the robots with too much excess, the worst first.
  const auto excess = [&](int robot) { return excess_of(*paths[robot], fleet, robot); };
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const double steps = static_cast<double>(paths[robot]->steps.size());
    if (excess(robot) > kTuning.least_excess + kTuning.excess_per_step * steps)
      robots.push_back(robot);
  }
  std::stable_sort(robots.begin(), robots.end(),
                   [&](int a, int b) { return excess(a) > excess(b); });

  // 2. Search again for the worst few. Straighten the others, and those whose search fails.
  const int searches = std::max(kTuning.least_searches, fleet.size() / kTuning.robots_per_search);
  edit_paths(fleet, paths, robots, deadline,
             [&](int robot, const Surroundings& others, int worker) {
               const TimedPathPtr& path = paths[robot];
               const auto rank = std::find(robots.begin(), robots.end(), robot) - robots.begin();
               if (rank < searches && has_ramps(fleet.problem.robots[robot].vehicle)) {
                 LowLevelQuery query = fleet.query();
                 query.surroundings = others;
                 query.weight = std::min(query.weight, kTuning.weight);
                 query.budget_share = kTuning.budget_share;
                 query.cost_limit = path->cost - kTuning.least_search_gain * fleet.step_time(robot);
                 const TimedPathPtr found = fleet.plan(robot, query, worker, deadline).path;
                 if (found && found->cost < path->cost) return found;
               }
               return fleet.planner(robot, worker, deadline).straighten(path, others);
             });
}

void sidestep_all(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  if (fleet.settings.preferred_clearance <= fleet.settings.clearance && !fleet.agent(0).rules.any())
    return;
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (paths[robot] != fleet.agent(robot).alone) robots.push_back(robot);
  }
  edit_paths(fleet, paths, robots, deadline,
             [&](int robot, const Surroundings& others, int worker) {
               return fleet.planner(robot, worker, deadline).sidestep(paths[robot], others);
             });
}

}  // namespace carchase
