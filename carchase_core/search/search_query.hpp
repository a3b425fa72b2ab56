// The input and the result of one run of Hybrid A*. Solvers do not fill in a `SearchQuery`
// themselves: `SingleAgentPlanner` builds it from their `LowLevelQuery`.
#pragma once

#include <functional>

#include "carchase_core/heuristics/hybrid_heuristic.hpp"
#include "carchase_core/search/trip.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// Parked robots that could be pushed aside. A path may lead through them at any time, at a cost.
struct MovableRobots {
  const ReservationTable* parked = nullptr;
  // By robot: the cost added for each second of driving through it.
  const double* pushing_costs = nullptr;
};

// What a solver may vary from one search to the next.
struct SearchOptions {
  Surroundings surroundings = {};
  double weight = 1;  // the heuristic's weight; a higher one is faster, and gives costlier paths
  // Seconds charged for each soft robot that the path conflicts with. It may be infinite.
  double conflict_cost = 0;
  double cost_limit = kInfinity;  // in seconds; paths that are expected to cost more are dropped
  // Multiplies the work after which a stalled search gets greedier: see `DynamicWeighting`.
  double patience = 1;
  // The robot sets off no sooner than this, if it can stay at its start that long.
  double earliest_departure = 0;
  MovableRobots movable = {};
  double driving_surcharge = 0;  // the cost added for each second of driving, as opposed to waiting

  // A path that is free of obstacles and ends at the goal. The search follows it where it can.
  const Path* warm_start = nullptr;
  bool warm_start_only = false;  // never leave the warm start, and only find waits along it
};

// Returns the cost, in seconds, of ending a path at a pose. It is infinite where a path may not
// end.
using PosePrice = std::function<double(const Pose&)>;

struct SearchQuery : Trip {
  const HybridHeuristic& heuristic;  // estimates the cost to the beginning of the straight approach
  const EndpointClearance& at_goal;

  SearchOptions options = {};
  Pose start = {}, goal = {};
  double start_time = 0;
  double stay = kInfinity;  // seconds for which the robot must be able to stay at its goal
  double slot = 0;          // for a finite stay: the time before which arriving gains nothing
  int robot = -1;           // the robot's index; its own reservations are ignored
  long budget = 0;          // the most moves that the search may check
  int finest_level = kFinestLevel;
  bool warm_start_is_whole = false;  // the warm start begins at the start pose
  // Begin with the full margin, even if the robot's start is tight.
  bool starts_in_the_clear = false;
  // If set, this replaces the goal: the search ends at a nearby pose with the full margin and a low
  // price.
  const PosePrice* parking_spot = nullptr;
};

struct SearchResult {
  enum class Outcome { kFound, kExhausted, kOverBudget };

  Outcome outcome;
  // If the search failed, this is a partial path. It leads to the node with the full margin that is
  // nearest the goal, if there is one.
  Path path = {};
  Departures departures = {};
  int conflicts = 0;  // the number of conflicts with soft robots
};

}  // namespace carchase
