// Reeds-Shepp and Dubins curves (Reeds and Shepp, 1990; Dubins, 1957), chosen by cost.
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

// No move is empty, and no two neighbours could be one.
struct Curve {
  std::array<Move, 5> moves;
  int size = 0;
  double cost = kInfinity;  // in turning radii

  const Move* begin() const { return moves.data(); }
  const Move* end() const { return moves.data() + size; }
};

// `direction` is that of the move before the curve, or 0.
Curve cheapest_curve(const Pose& from, const Pose& to, double radius, const CurveCosts& costs,
                     int direction = 0);

}  // namespace carchase
