// What every solver starts from: an `Agent` for each robot, each robot's path without the other
// planned robots, and a thread pool.
//
// An idle robot that is in nobody's way is pinned: solvers treat it as an obstacle and do not move
// it. If that makes a plan too hard to find, `solve` unpins it and runs the solver again.
//
// A solver is a function from a `Fleet` and a `Deadline` to `TimedPaths` that have no conflict with
// each other or with the reserved robots. It throws a `PlanningError` if it finds none.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/search/planning_alone.hpp"
#include "carchase_core/search_counters.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/traffic/trajectory_reservations.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

struct FleetTuning {
  // In steps: how long a robot without a path reserves its start. That is long enough to drive
  // clear of the start.
  double start_steps = 4;
  // Added to the heuristic weight each time the search past the reserved robots raises its effort.
  double weight_per_effort = 0.3;
  // While robots are pinned, a solver gives up after this many high-level expansions.
  std::uint64_t most_pinned_expansions = 3000;
  // It also gives up once its searches have expanded `pinned_work` nodes, plus
  // `pinned_work_per_robot` for each robot that is not pinned.
  std::uint64_t pinned_work = 100000, pinned_work_per_robot = 4000;
};

// For each planned robot, a path from its start to its goal if one is known.
using KnownPaths = std::vector<std::optional<Path>>;

// Returns the error for robots that cannot reach their goals even alone. `cause` is the first
// robot's.
PlanningError error_alone(const std::vector<std::string>& names, const std::vector<int>& robots,
                          Reachability cause, const Settings& settings);

// Returns the sum of the arrival times, in seconds.
double flowtime_of(const TimedPaths& paths);

class Fleet {
 public:
  // Throws a PlanningError if `screen` refuses a start or goal. The arguments must outlive the
  // fleet.
  Fleet(const Problem& robots, const World& world, const Settings& options);

  // Plans each robot as if there were no others. `known` may be empty. Throws a PlanningError if a
  // robot cannot reach its goal. A solver can rely on this and `pass_reserved` having been called.
  void plan_alone(const KnownPaths& known, const Deadline& deadline);

  // Makes the robots stay where they are, and count as reserved, until `unpin`. They must be at
  // their goals, and listed in ascending order.
  void pin(std::vector<int> robots);
  bool is_pinned(int robot) const;
  // Releases all pinned robots. Returns true if there were any.
  bool unpin();

  // Makes the reserved robot with that index seem to come sooner: see
  // TrajectoryReservations::bring_forward. This is for planning again after robots have proved
  // slower than the search assumed.
  void expect_sooner(int reserved, double by, double seconds);
  // Plans each robot round the reserved and pinned robots, and stores the paths for `unhindered`.
  // Throws a PlanningError if a robot finds no such path.
  void pass_reserved(const Deadline& deadline);

  // Frees the robots' paths alone and their distance fields. The fleet cannot plan afterwards.
  void forget_paths();

  const World& world() const { return context_.world; }
  bool has_speed_limits() const { return world().rules() && world().rules()->limits_speed(); }
  // The number of planned robots. Reserved robots do not count.
  int size() const { return problem.planned(); }
  const Agent& agent(int robot) const { return agents_[robot]; }
  // The robot's best path when it has to avoid only the reserved and pinned robots.
  const TimedPathPtr& unhindered(int robot) const { return unhindered_[robot]; }
  const std::vector<TrajectoryReservations>& reserved() const { return reserved_; }

  ReservationTable empty_table() const;
  // Returns a table of the paths' reservations. It points into the paths, which must outlive it.
  ReservationTable table_of(const TimedPaths& paths) const;
  // Returns a query that avoids the reserved and pinned robots. The solver adds whatever else must
  // be avoided.
  LowLevelQuery query() const;
  // `worker` is the number that `Workers::run` passes to its job. Outside a job, pass 0.
  SingleAgentPlanner planner(int robot, int worker, const Deadline& deadline) {
    return {agents_[robot], buffers_[worker], deadline};
  }
  // Runs the robot's planner. For a pinned robot, returns the path on which it stays.
  LowLevelResult plan(int robot, const LowLevelQuery& query, int worker, const Deadline& deadline);

  // Returns the seconds that the robot takes for one step of the search. Costs that are given "in
  // steps" are multiples of this.
  double step_time(int robot) const;
  // Returns a reservation of the robot's start, which lasts until the robot can have driven clear,
  // plus `extra` seconds.
  Reservation start_reservation(int robot, double extra = 0) const;

  // A solver calls this for each node that it expands and each repair that it tries. Throws a
  // PlanningError if robots are pinned and the work allowed for that is used up.
  void count_expansion();
  // Throws a PlanningError if any robot is pinned, so that the solver is run again without pins.
  void give_up_on_pins() const;
  // Returns the unsettled robots, and the idle robots that start on their goals.
  std::vector<int> robots_at_fault() const;
  // Adds the counters of a cache that is being destroyed. Sizes are not summed: the largest is
  // kept.
  void count_past_cache(const CacheCounters& past);
  SearchCounters search_counters() const;
  CacheCounters cache_counters() const;
  // Returns the nodes that one worker has expanded. That worker may call this while the others
  // search.
  std::uint64_t expanded_by(int worker) const { return buffers_[worker].search.expanded(); }

  const Problem& problem;
  const Settings& settings;
  Workers workers;

  SearchCounters earlier_searches;             // made by the same call, before this fleet existed
  std::vector<std::vector<int>> idle_on_goal;  // for each robot, the idle robots on its goal

  // The solvers keep the next three fields up to date.
  std::uint64_t high_level_expanded = 0;
  bool is_crowd = false;       // true once pushing has been tried
  std::vector<int> unsettled;  // the robots being worked on, which a timeout's message names

 private:
  void make_caches();
  void pass_reserved(int robot, const Deadline& deadline);

  SearchContext context_;
  std::vector<TrajectoryReservations> reserved_;
  ReservationTable reserved_table_;
  std::vector<Agent> agents_;
  std::vector<SearchBuffers> buffers_;  // per worker
  TimedPaths unhindered_;
  std::vector<int> pinned_;         // in ascending order
  std::uint64_t pinned_until_ = 0;  // the count of expanded nodes at which pins are given up
  CacheCounters past_caches_;
};

}  // namespace carchase
