// A clothoid: a piece of path whose curvature changes evenly along it. Wheels that steer at a
// steady rate drive one at a steady speed. Arcs and lines are clothoids that do not ramp.
#pragma once

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// Curvature is positive when the wheels point left, in either direction of travel.
struct Clothoid {
  Arc arc;          // of the same length and turn
  double ramp = 0;  // the curvature at its end, less that at its beginning

  static Clothoid between(double length, double first_curvature, double last_curvature) {
    return {{length, length * (first_curvature + last_curvature) / 2},
            last_curvature - first_curvature};
  }

  // A `share` of 0 is its beginning, and 1 its end.
  double curvature_at(double share) const { return arc.curvature() + ramp * (share - 0.5); }
  double sharpest() const { return std::abs(arc.curvature()) + std::abs(ramp) / 2; }
  Clothoid part(double from, double to) const {
    if (ramp == 0) return {arc.part(to - from)};
    return between(arc.length * (to - from), curvature_at(from), curvature_at(to));
  }

  // No point within `reach` of the rear axle is farther than this from where `arc` would take it.
  double departure_from_arc(double reach) const {
    return std::abs(arc.length * ramp) * (reach / 8 + std::abs(arc.length) / 12);
  }
};

// Where the clothoid ends if it is driven from the pose, to within 1e-10 of its length.
Pose advance(const Pose& from, const Clothoid& clothoid);

// Contains all that the footprint covers on the clothoid. It is tight only for a short one.
Sweep sweep_along(const Footprint& footprint, const Pose& from, const Clothoid& clothoid);

}  // namespace carchase
