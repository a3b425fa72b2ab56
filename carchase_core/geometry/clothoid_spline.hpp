// A chain of clothoids, defined by its curvature at knots. `fit` adjusts the curvatures and lengths
// slightly, until the chain ends at a given pose.
//
// The fit uses Gauss-Newton. Each step is a linear-quadratic control problem along the chain, which
// a Riccati recursion solves in time linear in the number of knots.
#pragma once

#include <vector>

#include "carchase_core/geometry/clothoid.hpp"

namespace carchase {

struct Knot {
  double curvature;
  // The length of the clothoid to the next knot, negative in reverse. A length of 0 lets the
  // curvature jump.
  double length = 0;

  // How strongly the fit resists changing `curvature` or `length`: a change of one unit costs as
  // much as an error of this many metres. Infinity keeps the value fixed.
  double curvature_stiffness = kInfinity, length_stiffness = kInfinity;
};

// The poses that the spline should pass close to, one for each knot.
struct Guides {
  std::vector<Pose> poses;
  // The weights of an error of a metre along a pose, and of a radian of yaw. A metre across a pose
  // has weight 1.
  double along, turn;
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

// Adjusts the spline, and returns true if it then ends at `goal`. The goal's yaw is not wrapped: it
// includes any whole turns that the spline makes. No curvature exceeds `sharpest`, and no clothoid
// loses more than half of its length.
bool fit(ClothoidSpline& spline, const Pose& goal, double sharpest, const Guides& guides);

}  // namespace carchase
