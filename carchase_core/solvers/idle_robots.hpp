// Idle robots stay where they are, unless they are on another's goal or bar its way. Before any
// solver runs, this finds out which must move, and gives each the nearest refuge for a goal.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct IdleTuning {
  // A robot drives round idle ones if that adds no more than this share of its cost, plus so many
  // steps.
  double detour_share = 0.5, detour_steps = 20;
  // In steps: what it is worth to keep off another's start, and to leave another idle robot be.
  double start_conflict = 10, idle_conflict = 40;
  // A refuge may bar another way. After so many rounds of that, the solver has to cope.
  int most_rounds = 8;
  int most_effort = 2;
};

struct Evictions {
  // For each planned robot: the way to its refuge, if it has to leave its start.
  KnownPaths paths_aside;
  // The idle robots that are in nobody's way.
  std::vector<int> staying;
  // For each planned robot: the idle ones that start on its goal.
  std::vector<std::vector<int>> on_goal;
};

// The fleet has been planned alone, with each idle robot staying. Throws a PlanningError if one
// that is on a goal finds no refuge.
Evictions evict(Fleet& fleet, const Deadline& deadline);

// Ends the path of each idle robot as soon as it is in nobody's way. `paths` has no conflicts.
void stop_idle_robots_early(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
