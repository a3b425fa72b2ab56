// The speed limit along a path. Every reason to slow down at some place is here: the gear,
// cornering, wheels that need time to steer, and the site's own limits.
#pragma once

#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// Returns the seconds that the wheels need to change the curvature by `change`.
inline double steering_delay(const Vehicle& vehicle, double change) {
  return std::abs(change) * vehicle.turning_radius * vehicle.steering_time;
}

// Ramps are planned with this share of the wheels' rate. The rest is for correcting errors, and for
// wheels that turn at a steady angular rate, whose curvature changes more slowly near straight.
constexpr double kPlannedSteeringShare = 0.85;

// Returns the least seconds that are planned for a ramp which changes the curvature by `change`.
inline double ramp_time(const Vehicle& vehicle, double change) {
  return steering_delay(vehicle, change) / kPlannedSteeringShare;
}

inline double cornering_speed(const Vehicle& vehicle, int direction, double curvature) {
  const double top = vehicle.speed(direction), most = vehicle.lateral_acceleration;
  return most > 0 && top * top * curvature > most ? std::sqrt(most / curvature) : top;
}

// Returns one limit that is low enough for the whole clothoid.
inline double speed_limit(const Vehicle& vehicle, const Clothoid& clothoid) {
  const int direction = clothoid.arc.direction();
  if (!vehicle.slows_for_bends()) return vehicle.speed(direction);
  const double limit = cornering_speed(vehicle, direction, clothoid.sharpest());
  const double length = std::abs(clothoid.arc.length);
  const double delay = ramp_time(vehicle, clothoid.ramp);
  return limit * delay > length ? length / delay : limit;
}

inline double speed_limit(const Vehicle& vehicle, const Step& step) {
  return std::min(speed_limit(vehicle, step.clothoid()), step.speed_limit);
}

}  // namespace carchase
