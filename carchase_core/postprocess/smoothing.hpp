// Tidies a plan that has no conflicts. A path may dodge a robot that has since been replanned, or
// may never have been straightened because it had conflicts when it was found.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct SmoothingTuning {
  // In steps: a path is smoothed if it costs `least_excess` more than the robot's unhindered path,
  // plus `excess_per_step` for each of its steps.
  double least_excess = 4, excess_per_step = 0.03;
  // For a vehicle that changes speed and steers at once, only penalties count as excess. After a
  // solver other than CBS or ECBS, they may be this many times as large.
  double shape_tolerance = 1.5;
  // In steps: other vehicles get a new search too, for a path that is at least this much cheaper.
  double least_search_gain = 1.5;
  // The highest heuristic weight of that search. A low weight finds cheaper paths.
  double weight = 1.25;
  // The share of the usual budget that the search gets.
  double budget_share = 0.06;
  // Only the robots with the most excess get a search: one in every `robots_per_search` of the
  // fleet, but at least `least_searches`.
  int robots_per_search = 5, least_searches = 6;
};

// Straightens or replans the paths that cost much more than their robots' unhindered paths.
void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

// Shifts paths sideways where that gives them more room or avoids costly areas. A robot that still
// has its path alone is skipped, because `plan_alone` has done this already.
void sidestep_all(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
