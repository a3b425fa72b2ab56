// Finds where a robot that is under way must stop for a new map or zone. This needs only the
// robot's segments, so the control loop can do it at once, while the live schedule is busy with a
// search.
#pragma once

#include "carchase_core/control/segment.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"

namespace carchase {

// A world, and where its corner lies in the frame of the segments.
struct PlacedWorld {
  const World& world;
  Pose origin;
};

// Returns the first place, from `from` on, at which the site `now` forbids something that the site
// `before` allowed. Returns infinity if there is none. Whatever both sites forbid was accepted when
// the path was planned, as at a tight start.
double first_newly_forbidden(const control::Segments& segments, double from, const Vehicle& vehicle,
                             const PlacedWorld& now, const PlacedWorld& before,
                             const Settings& settings);

}  // namespace carchase
