// A clothoid is a piece of path whose curvature changes linearly with distance. A robot drives one
// when it steers at a steady rate while its speed is constant. Arcs and lines are clothoids whose
// `ramp` is 0.
#pragma once

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// Curvature is positive when the wheels point left, in either direction of travel.
struct Clothoid {
  Arc arc;          // the arc with the same length and change of yaw
  double ramp = 0;  // the curvature at the end minus the curvature at the beginning

  static Clothoid between(double length, double first_curvature, double last_curvature) {
    return {{length, length * (first_curvature + last_curvature) / 2},
            last_curvature - first_curvature};
  }

  // `share` is 0 at the clothoid's beginning and 1 at its end.
  double curvature_at(double share) const { return arc.curvature() + ramp * (share - 0.5); }
  double sharpest() const { return std::abs(arc.curvature()) + std::abs(ramp) / 2; }
  Clothoid part(double from, double to) const {
    if (ramp == 0) return {arc.part(to - from)};
    return between(arc.length * (to - from), curvature_at(from), curvature_at(to));
  }

  // Returns an upper bound, in metres, on how far a point of the robot deviates from where `arc`
  // would take it. The bound holds for points within `reach` of the rear axle.
  double departure_from_arc(double reach) const {
    return std::abs(arc.length * ramp) * (reach / 8 + std::abs(arc.length) / 12);
  }
};

// Returns the pose after driving the clothoid from `from`. The error is at most 1e-10 of its
// length.
Pose advance(const Pose& from, const Clothoid& clothoid);

// Returns a sweep that contains the area that the footprint covers on the clothoid. The sweep is
// tight only for a short clothoid.
Sweep sweep_along(const Footprint& footprint, const Pose& from, const Clothoid& clothoid);

}  // namespace carchase
