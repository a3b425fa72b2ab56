// Proves that one-way zones leave a robot no route from one pose to another.
//
// The proof flood-fills the cells that a disc inside the footprint can reach. Within a one-way
// zone, it tracks the least progress that the rear axle must have made in the zone's direction. It
// enters no cell that lies entirely behind that progress.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/map/site_rules.hpp"

namespace carchase {

// Returns true if the goal is proved unreachable, and false if there is a route or no proof. The
// footprint keeps `gap` from the obstacles. A `fineness` of n divides the cells' side by n, so that
// the proof can use narrower zones.
bool one_way_cuts_off(const Obstacles& map, const SiteRules& rules, const Footprint& footprint,
                      double gap, const Pose& start, const Pose& goal, int fineness,
                      const Deadline& deadline);

}  // namespace carchase
