// The cheapest curve between two poses on an empty floor: a Reeds-Shepp curve (Reeds and Shepp,
// 1990), or a Dubins curve (Dubins, 1957) for a robot that cannot reverse.
//
// There always is one. With unequal costs it is the cheapest of those families, not of all curves.
#pragma once

#include <array>

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

// Costs per turning radius driven. The defaults give the shortest Reeds-Shepp curve, and an
// infinite `reverse` the shortest Dubins curve.
struct CurveCosts {
  double forward = 1, reverse = 1;
  double turn = 1;  // a factor on arcs
  double cusp = 0;  // added for each change of direction

  double of(int direction) const { return direction < 0 ? reverse : forward; }
};

// No arc is empty, and no two neighbours could be one.
struct Curve {
  std::array<Arc, 5> arcs;
  int size = 0;
  double cost = kInfinity;  // in turning radii

  // It has no cost.
  static Curve line(double length) { return {{Arc{length, 0}}, length != 0}; }

  const Arc* begin() const { return arcs.data(); }
  const Arc* end() const { return arcs.data() + size; }
};

// `direction` is that of the arc before the curve, or 0.
Curve cheapest_curve(const Pose& from, const Pose& to, double radius, const CurveCosts& costs,
                     int direction = 0);

}  // namespace carchase
