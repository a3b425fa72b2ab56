// A chain of clothoids, given by its curvature at knots, and a fit that bends and stretches it a
// little until it ends at a given pose.
//
// The fit is Gauss-Newton. Each step is a problem of linear-quadratic control along the chain,
// which a Riccati recursion solves in time linear in the knots.
#pragma once

#include <vector>

#include "carchase_core/geometry/clothoid.hpp"

namespace carchase {

struct Knot {
  double curvature;
  // Of the clothoid to the next knot, negative in reverse. Where it is 0, curvature may jump.
  double length = 0;

  // What a change of each counts as in the fit, in metres per unit. Infinity forbids it.
  double curvature_stiffness = kInfinity, length_stiffness = kInfinity;
};

// A pose that the spline should come near, `share` of the way from a knot to the next.
struct Guide {
  int knot;
  double share;
  Pose pose;
  // What a miss counts as, in metres: per metre along and across the pose, and per radian.
  double along, across, turn;
};

struct ClothoidSpline {
  Pose start;
  std::vector<Knot> knots;

  double length() const {
    double sum = 0;
    for (const Knot& knot : knots) sum += std::abs(knot.length);
    return sum;
  }
  Clothoid after(std::size_t knot) const {
    return Clothoid::between(knots[knot].length, knots[knot].curvature, knots[knot + 1].curvature);
  }
};

// Returns whether the spline now ends at `goal`, whose yaw counts whole turns. No curvature exceeds
// `sharpest`, and no clothoid loses over half of its length. `guides` are in the order of the
// knots.
bool fit(ClothoidSpline& spline, const Pose& goal, double sharpest,
         const std::vector<Guide>& guides);

}  // namespace carchase
