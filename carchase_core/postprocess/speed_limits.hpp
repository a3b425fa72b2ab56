// Cuts the steps of a finished path where the site's speed limit changes, so that the robot is slow
// only where it must be. The search applied the lowest limit on a step to the whole step.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Returns the cut path, which the search cannot use. Each part of a step keeps the whole step's
// times.
TimedPathPtr with_speed_limits(TimedPathPtr path, const TravelRules& rules,
                               const Footprint& footprint);

// Does the same to every path of the fleet.
void apply_speed_limits(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
