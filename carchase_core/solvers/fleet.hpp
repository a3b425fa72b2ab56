// What every solver starts from: an `Agent` for each robot, each robot's path with no
// other planned robot about, and the threads.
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
  // In steps: how long a robot without a path holds its start. It is enough to drive clear of it.
  double start_steps = 4;
  // Added to the heuristic weight with each step of effort to get past the reserved robots.
  double weight_per_effort = 0.3;
  // A solver gives up on a plan in which the pinned robots stay after so many expansions of its
  // own, or once its searches have expanded so many nodes, plus so many for each other robot.
  std::uint64_t most_pinned_expansions = 3000, pinned_work = 100000, pinned_work_per_robot = 4000;
};

// For each planned robot, a path from its start to its goal if one is known.
using KnownPaths = std::vector<std::optional<Path>>;

// For robots that cannot reach their goals even alone. The cause is that of the first.
PlanningError error_alone(const std::vector<std::string>& names, const std::vector<int>& robots,
                          Reachability cause, const Settings& settings);

// Returns the sum of the arrival times, in seconds.
double flowtime_of(const TimedPaths& paths);

class Fleet {
 public:
  // Throws a PlanningError: see `screen`. The arguments must outlive the fleet.
  Fleet(const Problem& robots, const World& world, const Settings& options);

  // Throws a PlanningError if a robot cannot reach its goal even alone. `known` may be empty. This
  // and `pass_reserved` have been called by the time that a solver gets the fleet.
  void plan_alone(const KnownPaths& known, const Deadline& deadline);

  // These robots are at their goals. Until `unpin`, they stay there and count as reserved.
  void pin(std::vector<int> robots);
  bool is_pinned(int robot) const;
  // Returns whether any was pinned.
  bool unpin();

  // For planning again, when robots turn out to be slower than the search thought. From now on the
  // reserved robot, by its number, seems to come sooner: see TrajectoryReservations::bring_forward.
  void expect_sooner(int reserved, double by, double seconds);
  // Updates `unhindered`. Throws a PlanningError if a robot finds no way past the reserved robots.
  void pass_reserved(const Deadline& deadline);

  // Frees the memory of the robots' paths alone. There can be no planning after that.
  void forget_paths();

  const World& world() const { return context_.world; }
  bool has_speed_limits() const { return world().rules() && world().rules()->limits_speed(); }
  // Planned robots only.
  int size() const { return problem.planned(); }
  const Agent& agent(int robot) const { return agents_[robot]; }
  // Its best path if only the reserved robots are about.
  const TimedPathPtr& unhindered(int robot) const { return unhindered_[robot]; }
  const std::vector<TrajectoryReservations>& reserved() const { return reserved_; }

  ReservationTable empty_table() const;
  // The table points into the paths, which must outlive it.
  ReservationTable table_of(const TimedPaths& paths) const;
  // A query that avoids the reserved robots. The rest of its surroundings is for the solver to set.
  LowLevelQuery query() const;
  // `worker` is that of `Workers::run`, or 0 outside it.
  SingleAgentPlanner planner(int robot, int worker, const Deadline& deadline) {
    return {agents_[robot], buffers_[worker], deadline};
  }
  // Runs the robot's planner, unless the robot is pinned.
  LowLevelResult plan(int robot, const LowLevelQuery& query, int worker, const Deadline& deadline);

  // The time that the robot takes for one step of the search: the scale of its costs.
  double step_time(int robot) const;
  // Reserves the robot's start, long enough for it to get going plus `extra` seconds.
  Reservation start_reservation(int robot, double extra = 0) const;

  // For each node or repair of a solver. Throws a PlanningError if pinned robots have cost too much
  // work.
  void count_expansion();
  // Throws that PlanningError at once, if any robot is pinned.
  void give_up_on_pins() const;
  // The unsettled robots, and the idle ones known to start on their goals.
  std::vector<int> robots_at_fault() const;
  // For a cache that is being dropped: its size counts only if it is the largest so far.
  void count_past_cache(const CacheCounters& past);
  SearchCounters search_counters() const;
  CacheCounters cache_counters() const;
  // The nodes of one worker, which it may read while others are searching.
  std::uint64_t expanded_by(int worker) const { return buffers_[worker].search.expanded(); }

  const Problem& problem;
  const Settings& settings;
  Workers workers;

  SearchCounters earlier_searches;             // of the same call
  std::vector<std::vector<int>> idle_on_goal;  // for each robot, once `evict` has found them

  // For solvers to keep up to date.
  std::uint64_t high_level_expanded = 0;
  bool is_crowd = false;       // pushing has been tried
  std::vector<int> unsettled;  // the robots that hold things up, for the message if time runs out

 private:
  void make_caches();
  void pass_reserved(int robot, const Deadline& deadline);

  SearchContext context_;
  std::vector<TrajectoryReservations> reserved_;
  ReservationTable reserved_table_;
  std::vector<Agent> agents_;
  std::vector<SearchBuffers> buffers_;  // per worker
  TimedPaths unhindered_;
  std::vector<int> pinned_;         // rising
  std::uint64_t pinned_until_ = 0;  // so many nodes have been expanded
  CacheCounters past_caches_;
};

}  // namespace carchase
