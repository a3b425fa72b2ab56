#include "carchase_core/postprocess/smoothing.hpp"

#include <numeric>

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr SmoothingTuning kTuning;

bool has_ramps(const Vehicle& vehicle) {
  return vehicle.acceleration > 0 || vehicle.slows_for_bends();
}

class Smoothing {
 public:
  Smoothing(Fleet& fleet, TimedPaths& paths) : fleet_(fleet), paths_(paths), query_(fleet.query()) {
    query_.weight = std::min(query_.weight, kTuning.weight);
    query_.budget_share = kTuning.budget_share;
  }

  // In each round the robots look for better paths in parallel, unaware of each other's changes.
  void run(const Deadline& deadline) {
    std::vector<int> robots(fleet_.size());
    std::iota(robots.begin(), robots.end(), 0);
    for (int round = 0; round < kTuning.rounds; ++round) {
      const auto fine = [&](int robot) {
        return excess(robot) <=
               kTuning.least_excess + kTuning.excess_per_step * double(paths_[robot]->steps.size());
      };
      robots.erase(std::remove_if(robots.begin(), robots.end(), fine), robots.end());
      if (robots.empty()) return;
      if (!table_) query_.surroundings.planned = &table_.emplace(fleet_.table_of(paths_));
      std::stable_sort(robots.begin(), robots.end(),
                       [&](int a, int b) { return excess(a) > excess(b); });
      const int searches =
          std::max(kTuning.least_searches, fleet_.size() / kTuning.robots_per_search);
      TimedPaths found(robots.size());
      fleet_.workers.run(static_cast<int>(robots.size()), deadline, [&](int turn, int worker) {
        deadline.check();
        found[turn] = smoothed(robots[turn], turn < searches, worker, deadline);
      });
      robots = adopt(robots, found, deadline);
    }
  }

 private:
  // Returns, in steps, how much more the path costs than the robot's unhindered path. For a vehicle
  // without ramps only the path's shape counts, and LNS has straightened most paths already.
  double excess(int robot) const {
    const TimedPath &path = *paths_[robot], &best = *fleet_.unhindered(robot);
    const SolverKind solver = fleet_.settings.solver;
    const bool rough = solver == SolverKind::kCbs || solver == SolverKind::kEcbs;
    const double seconds =
        has_ramps(fleet_.problem.robots[robot].vehicle)
            ? path.cost - best.cost
            : (path.penalty() - best.penalty()) / (rough ? 1 : kTuning.shape_tolerance);
    return seconds / fleet_.step_time(robot);
  }

  TimedPathPtr smoothed(int robot, bool may_search, int worker, const Deadline& deadline) const {
    const TimedPathPtr& path = paths_[robot];
    if (may_search && has_ramps(fleet_.problem.robots[robot].vehicle)) {
      LowLevelQuery query = query_;
      query.cost_limit = path->cost - kTuning.least_search_gain * fleet_.step_time(robot);
      const TimedPathPtr found = fleet_.plan(robot, query, worker, deadline).path;
      if (found && found->cost < path->cost) return found;
    }
    return fleet_.planner(robot, worker, deadline).straighten(path, query_.surroundings);
  }

  // Adopts the new paths that have no conflicts. Returns the robots that may gain from another
  // round: those whose new path had a conflict, and those that a replaced path had been blocking.
  std::vector<int> adopt(const std::vector<int>& robots, const TimedPaths& found,
                         const Deadline& deadline) {
    std::vector<bool> again(fleet_.size());
    ReservationTable given_up = fleet_.empty_table();
    const TimedPaths before = paths_;  // keeps alive the reservations that `given_up` points to
    for (std::size_t turn = 0; turn < robots.size(); ++turn) {
      deadline.check();
      TimedPathPtr& path = paths_[robots[turn]];
      if (found[turn] == path || (again[robots[turn]] = has_conflict(*found[turn], *table_)))
        continue;
      given_up.add(path->reservations);
      table_->remove(path->reservations);
      table_->add((path = found[turn])->reservations);
    }
    std::vector<int> next;
    for (const int robot : robots) {
      if (again[robot] || has_conflict(*fleet_.unhindered(robot), given_up)) next.push_back(robot);
    }
    return next;
  }

  Fleet& fleet_;
  TimedPaths& paths_;
  LowLevelQuery query_;
  std::optional<ReservationTable> table_;
};

}  // namespace

// All robots sidestep in parallel. A robot whose new path then has a conflict tries again.
void sidestep_all(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  if (fleet.settings.preferred_clearance <= fleet.settings.clearance && !fleet.agent(0).rules.any())
    return;
  ReservationTable table = fleet.table_of(paths);
  Surroundings surroundings = fleet.query().surroundings;
  surroundings.planned = &table;
  TimedPaths found = paths;
  fleet.workers.run(fleet.size(), deadline, [&](int robot, int worker) {
    if (paths[robot] != fleet.agent(robot).alone)
      found[robot] = fleet.planner(robot, worker, deadline).sidestep(paths[robot], surroundings);
  });
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (found[robot] == paths[robot]) continue;
    deadline.check();
    if (has_conflict(*found[robot], table))
      found[robot] = fleet.planner(robot, 0, deadline).sidestep(paths[robot], surroundings);
    table.remove(paths[robot]->reservations);
    table.add((paths[robot] = found[robot])->reservations);
  }
}

void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  Smoothing(fleet, paths).run(deadline);
}

}  // namespace carchase
