// The cheapest curve between two poses without obstacles: a Reeds-Shepp curve (Reeds and Shepp,
// 1990), or a Dubins curve (Dubins, 1957) for a robot that cannot reverse.
//
// Such a curve always exists. With unequal costs, the result is the cheapest curve within those
// families, and a curve of another shape may be cheaper.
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

// A sequence of arcs and lines. None has zero length, and no two consecutive ones could be merged.
struct Curve {
  std::array<Arc, 5> arcs;
  int size = 0;
  double cost = kInfinity;  // in turning radii

  // Returns a straight line. Its `cost` is not computed.
  static Curve line(double length) { return {{Arc{length, 0}}, length != 0}; }

  const Arc* begin() const { return arcs.data(); }
  const Arc* end() const { return arcs.data() + size; }
};

// `direction` is the direction of travel before the curve: 1 forwards, -1 in reverse, or 0 for
// none. A curve that begins in the other direction pays for a cusp.
Curve cheapest_curve(const Pose& from, const Pose& to, double radius, const CurveCosts& costs,
                     int direction = 0);

}  // namespace carchase
