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

// The first place from `from` on at which `now` forbids something that `before` allowed; infinite
// if there is none. What both forbid was accepted when it was planned, as at a tight start.
double first_newly_forbidden(const control::Segments& segments, double from, const Vehicle& vehicle,
                             const PlacedWorld& now, const PlacedWorld& before,
                             const Settings& settings);

}  // namespace carchase
