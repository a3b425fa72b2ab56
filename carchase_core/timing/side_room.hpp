// Measures how far a robot may stray to either side of its trajectory before it touches the map.
// The executor slows or stops a robot by this. Other robots do not count.
#pragma once

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// For each sample, the metres by which the footprint could be wider on that side all the way to
// the next sample. Never too much, and at most a centimetre too little.
struct SideRoom {
  std::vector<double> left, right;
};

// No value exceeds `most`.
SideRoom side_room(const Trajectory& trajectory, const Obstacles& map, double most);

}  // namespace carchase
