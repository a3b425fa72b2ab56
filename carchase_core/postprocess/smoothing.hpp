// Tidies a plan that has no conflicts. A path may dodge a robot that has since been planned
// otherwise, or may have been left rough because it had conflicts when it was found.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct SmoothingTuning {
  // Passes over the fleet. One robot's shortcut may free another's.
  int rounds = 2;
  // In steps: a path is looked at if it costs this much more than the robot's unhindered one,
  // plus the second for each of its steps.
  double least_excess = 4, excess_per_step = 0.03;
  // Without ramps only penalties count, and after LNS they may be this many times as much.
  double shape_tolerance = 1.5;
  // Vehicles that lose time on ramps are also searched for again, for a path that is so many steps
  // cheaper. That search has a low weight, and a small share of the usual budget.
  double least_search_gain = 1.5, weight = 1.25, budget_share = 0.06;
  // Only those with the most excess are: one in so many, but at least the second number.
  int robots_per_search = 5, least_searches = 6;
};

// Straightens or replans the paths that cost much more than their robots' unhindered paths.
void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

// Moves the paths that were found among other robots aside, where that gives them more
// room or cheaper floor. A robot's path alone has had that already.
void sidestep_all(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
