// Measures how far a robot may stray to either side of its trajectory before it touches an obstacle
// of the map. The executor uses this to slow or stop a robot that is off its path. Other robots are
// ignored.
#pragma once

#include "carchase_core/map/world.hpp"
#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// For each sample, the metres by which the body could be wider on each side, all the way to
// the next sample. A value is never too high, and at most a centimetre too low.
struct SideRoom {
  std::vector<double> left, right;
};

// Values are capped at `most` metres beyond the vehicle's margin.
SideRoom side_room(const Trajectory& trajectory, const World& world, double most);

}  // namespace carchase
