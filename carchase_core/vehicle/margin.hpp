// How far from a start or goal that is short of room the clearance may be waived.
#pragma once

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// In metres, for the middle of the rear axle. It is enough to edge away from a wall, whose gap
// grows only by a factor with each body length driven, or to leave a row and turn off. A vehicle
// that cannot back in must edge up to a wall nose first, which takes longer.
inline double waiver_radius(const Vehicle& vehicle, double clearance) {
  const double nose_first = vehicle.reverse_speed == 0 ? 4 * vehicle.body.front : 0;
  return 3 * vehicle.body.size() + nose_first + vehicle.turning_radius + 2 * clearance;
}

}  // namespace carchase
