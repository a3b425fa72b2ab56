// Proves that one-way zones leave a robot no way from one pose to another.
//
// A disc within the footprint spreads over cells. Within a zone it remembers how far along the
// zone's direction the rear axle must have got, and enters no cell that lies wholly behind that.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/map/site_rules.hpp"

namespace carchase {

// The footprint keeps `gap` from the obstacles. A `fineness` of n makes the cells n times as small,
// which shows thinner zones. False if there is a way, or no proof.
bool one_way_cuts_off(const Obstacles& map, const SiteRules& rules, const Footprint& footprint,
                      double gap, const Pose& start, const Pose& goal, int fineness,
                      const Deadline& deadline);

}  // namespace carchase
