// The room that a robot keeps round its footprint.
//
// A robot keeps the clearance, except near a start or goal that itself has less room. There the
// clearance is waived, within the limits given here. The search and the final check both use them.
#pragma once

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// The metres to keep from the map's obstacles and from other robots. A negative margin allows that
// much overlap.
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

// If a start overlaps something, the robot may get this many metres deeper into it. Without some
// leeway it could not turn at all.
constexpr double kStartLeeway = 0.001;

// Returns the radius round a tight start or goal in which the clearance is waived. It applies to
// the middle of the rear axle.
//
// The radius is enough to leave a row and turn off, or to edge away from a wall. Edging away is
// slow: the gap grows only by a fixed factor with each vehicle length driven. A vehicle that cannot
// reverse must edge up to a wall nose first, which takes longer, so its radius is larger.
inline double waiver_radius(const Vehicle& vehicle, double clearance) {
  const double nose_first = 4 * (vehicle.footprint.front * (vehicle.reverse_speed == 0) +
                                 vehicle.footprint.back * (vehicle.forward_speed == 0));
  return 3 * vehicle.footprint.size() + nose_first + vehicle.turning_radius + 2 * clearance;
}

}  // namespace carchase
