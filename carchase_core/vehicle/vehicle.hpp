// The size and limits of a vehicle, and a robot: a vehicle with a start and a goal.
//
// A vehicle steers like a car. A direction is 1 for forwards, -1 for reverse and 0 for standing.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

struct Vehicle {
  Footprint footprint;
  double turning_radius;
  double forward_speed;
  double reverse_speed;             // 0: never reverses
  double acceleration;              // 0: speed may change at once
  double steering_time = 0;         // from straight to full lock; 0: at once
  double lateral_acceleration = 0;  // 0: no limit

  double speed(int direction) const { return direction < 0 ? reverse_speed : forward_speed; }
  double top_speed() const { return std::max(forward_speed, reverse_speed); }
  // Whether its speed limit depends on the shape of its path.
  bool slows_for_bends() const { return steering_time > 0 || lateral_acceleration > 0; }
};

struct Robot {
  Vehicle vehicle;
  Pose start, goal;
};

}  // namespace carchase
