// Cuts the steps of a finished path where the site's speed limit changes, so that the robot is slow
// only where it must be. The search took the lowest limit on a step for all of it.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// The result is of no use to the search. The parts of a step all have the times of that step.
TimedPathPtr with_speed_limits(TimedPathPtr path, const TravelRules& rules,
                               const Footprint& footprint);

// Does the same to every path of the fleet.
void apply_speed_limits(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
