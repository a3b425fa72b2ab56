// The room that a robot keeps round its footprint.
//
// That is the clearance, except near a start or goal which has less. There the clearance is waived,
// within the limits given here. The search and the final check both go by them.
#pragma once

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// In metres, from the map and from other robots. A negative margin allows that much overlap.
struct Margin {
  double wall, robots;

  bool operator==(const Margin& other) const {
    return wall == other.wall && robots == other.robots;
  }
  bool operator!=(const Margin& other) const { return !(*this == other); }
};

inline Margin least(const Margin& a, const Margin& b) {
  return {std::min(a.wall, b.wall), std::min(a.robots, b.robots)};
}

// In metres: how much deeper a robot may get into what its start lies in. No turn is possible
// without any.
constexpr double kStartLeeway = 0.001;

// How far from a tight start or goal the middle of the rear axle may be while the clearance is
// waived. It is enough to edge away from a wall, whose gap grows only by a factor with each length
// driven, or to leave a row and turn off. A vehicle that cannot back in must edge up to a wall nose
// first, which takes longer.
inline double waiver_radius(const Vehicle& vehicle, double clearance) {
  const double nose_first = 4 * (vehicle.footprint.front * (vehicle.reverse_speed == 0) +
                                 vehicle.footprint.back * (vehicle.forward_speed == 0));
  return 3 * vehicle.footprint.size() + nose_first + vehicle.turning_radius + 2 * clearance;
}

}  // namespace carchase
