// The search's simple model of time. The search cannot know yet where a robot will stop. So it lets
// the robot cruise at the speed limit throughout, and stand for a "ramp delay" on either side of
// each stop, in place of braking and accelerating. These times agree with a `SpeedProfile` wherever
// the robot is at full speed.
#pragma once

#include "carchase_core/vehicle/speed_limit.hpp"

namespace carchase {

// The seconds that the arc takes at its speed limit.
inline double cruising_time(const Vehicle& vehicle, const Arc& arc) {
  return std::abs(arc.length) / speed_limit(vehicle, Clothoid{arc});
}

// Returns a lower bound on the seconds needed to drive `metres`.
inline double least_time(const Vehicle& vehicle, double metres) {
  return metres / vehicle.top_speed();
}

// The seconds that getting up to full speed, or braking from it, adds to a drive.
inline double ramp_delay(const Vehicle& vehicle, int direction) {
  if (vehicle.acceleration == 0 || direction == 0) return 0;
  return vehicle.speed(direction) / (2 * vehicle.acceleration);
}

// The part of the ramp delay that is spent farther than `distance` from the stop.
inline double ramp_delay_beyond(const Vehicle& vehicle, int direction, double distance) {
  if (vehicle.acceleration == 0) return 0;
  const double ramp_length = vehicle.speed(direction) * ramp_delay(vehicle, direction);
  if (distance >= ramp_length) return 0;
  const double share = 1 - std::sqrt(distance / ramp_length);
  return ramp_delay(vehicle, direction) * share * share;
}

// Returns how many seconds before its cruising time a robot needs the space of a move. `driven` is
// the metres since its last stop.
//
// While a real robot accelerates, it is ahead of the search's model, in which it first stands for
// the ramp delay. A vehicle that slows for bends is timed by scheduling later. It needs the space
// from the moment when it could not stop short of it.
inline double lead_time(const Vehicle& vehicle, int direction, double driven) {
  return vehicle.slows_for_bends() ? ramp_delay(vehicle, direction)
                                   : ramp_delay_beyond(vehicle, direction, driven);
}

// The seconds lost by braking from one direction and setting off in another, or in the same.
inline double stop_delay(const Vehicle& vehicle, int before, int after) {
  return ramp_delay(vehicle, before) + ramp_delay(vehicle, after);
}

// Returns the vehicle with its speed limits lowered to what it can use on a trip of `trip` metres.
inline Vehicle at_attainable_speed(Vehicle vehicle, double trip) {
  if (vehicle.acceleration == 0) return vehicle;
  const double attainable = std::sqrt(vehicle.acceleration * trip / 2);
  vehicle.forward_speed = std::min(vehicle.forward_speed, attainable);
  vehicle.reverse_speed = std::min(vehicle.reverse_speed, attainable);
  return vehicle;
}

}  // namespace carchase
