// The size and limits of one robot.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

struct Vehicle {
  Body body;
  double turning_radius;
  double forward_speed;
  double reverse_speed;  // 0: never reverses
  double acceleration;   // 0: speed may change at once

  double speed(int direction) const { return direction < 0 ? reverse_speed : forward_speed; }
  double top_speed() const { return std::max(forward_speed, reverse_speed); }

  // The seconds that getting up to full speed, or braking from it, adds to a drive.
  double ramp_delay(int direction) const {
    return acceleration > 0 && direction != 0 ? speed(direction) / (2 * acceleration) : 0;
  }
  // The part of the ramp delay that is spent farther than `distance` from the stop.
  double ramp_delay_beyond(int direction, double distance) const {
    if (acceleration == 0) return 0;
    const double ramp_length = speed(direction) * ramp_delay(direction);
    if (distance >= ramp_length) return 0;
    const double share = 1 - std::sqrt(distance / ramp_length);
    return ramp_delay(direction) * share * share;
  }
};

struct Robot {
  Vehicle vehicle;
  Pose start, goal;
};

}  // namespace carchase
