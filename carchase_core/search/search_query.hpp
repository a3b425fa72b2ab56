// What one run of Hybrid A* is asked, and what it answers. Solvers do not fill this in themselves:
// `SingleAgentPlanner` does, from their `LowLevelQuery`.
#pragma once

#include <functional>

#include "carchase_core/heuristics/hybrid_heuristic.hpp"
#include "carchase_core/search/trip.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// Robots that stand, and could be made to go. A path may lead through them whenever it likes.
struct MovableRobots {
  const ReservationTable* parked = nullptr;
  const double* pushing_costs = nullptr;  // by robot: what a second of driving through it adds
};

// What a solver may vary from one search to the next.
struct SearchOptions {
  Surroundings surroundings = {};
  double weight = 1;  // of the heuristic; more is faster, and gives dearer paths
  double conflict_cost =
      0;  // seconds for each soft robot that the path conflicts with; may be infinite
  double cost_limit = kInfinity;  // paths that look dearer are given up
  // Times as long as usual before the search gets greedy; see `DynamicWeighting`.
  double patience = 1;
  double earliest_departure = 0;  // the robot sets off no sooner, if it can stay that long
  MovableRobots movable = {};
  double driving_surcharge = 0;  // on each second that is not spent waiting

  // A path that is free of obstacles and ends at the goal. The search follows it where it can.
  const Path* warm_start = nullptr;
  bool warm_start_only = false;  // find waits along it, and nothing else
};

// In seconds; infinite where a path may not end.
using PosePrice = std::function<double(const Pose&)>;

struct SearchQuery : Trip {
  const HybridHeuristic& heuristic;  // to where the approach begins
  const EndpointClearance& at_goal;

  SearchOptions options = {};
  Pose start = {}, goal = {};
  double start_time = 0;
  // The robot must be able to stay at its goal for so long. If that is finite, it is no use to come
  // before `slot`.
  double stay = kInfinity, slot = 0;
  int robot = -1;   // whose reservations in the surroundings do not count
  long budget = 0;  // of moves checked
  int finest_level = kFinestLevel;
  bool warm_start_is_whole = false;  // it begins at the start
  bool starts_in_the_clear = false;  // with the full margin, whatever the robot's own start has
  // In place of the goal: the search ends at a near pose with the full margin and a low price.
  const PosePrice* parking_spot = nullptr;
};

struct SearchResult {
  enum class Outcome { kFound, kExhausted, kOverBudget };

  Outcome outcome;
  // Unless found: the way to the node nearest the goal that has the full margin, if there is one.
  Path path = {};
  Departures departures = {};
  int conflicts = 0;  // with soft robots, on the way
};

}  // namespace carchase
