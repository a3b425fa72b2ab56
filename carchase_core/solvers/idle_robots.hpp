// An idle robot stays where it is, unless it stands on another robot's goal or blocks its path.
// Before any solver runs, `evict` finds the idle robots that must move, and gives each the nearest
// parking spot as its goal.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct IdleTuning {
  // A robot drives round the idle robots if the detour adds no more than `detour_share` of its
  // cost, plus `detour_steps` steps.
  double detour_share = 0.5, detour_steps = 20;
  // In steps: the cost for an idle robot to drive over the start of a robot that is not idle.
  double start_conflict = 10;
  // In steps: the cost of driving through an idle robot, which then has to move.
  double idle_conflict = 40;
  // A new parking spot may block another path, so eviction repeats. After this many rounds, the
  // remaining conflicts are left to the solver.
  int most_rounds = 8;
  // The greatest effort of a search for a parking spot.
  int most_effort = 2;
};

struct Evictions {
  // For each planned robot: the path to its parking spot, if it is idle and has to move.
  KnownPaths paths_aside;
  // The idle robots that are in nobody's way.
  std::vector<int> staying;
  // For each planned robot: the idle robots that start on its goal.
  std::vector<std::vector<int>> on_goal;
};

// The fleet must have been planned alone, with each idle robot staying at its start. Throws a
// PlanningError if an idle robot stands on a goal and finds no parking spot.
Evictions evict(Fleet& fleet, const Deadline& deadline);

// Ends the path of each idle robot at the first pose where it is in nobody's way. `paths` must have
// no conflicts.
void stop_idle_robots_early(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
