#include "carchase_core/geometry/clothoid.hpp"

namespace carchase {
namespace {

// Gauss-Legendre quadrature with five points, on [-1/2, 1/2].
constexpr double kPoints[] = {-0.453089922969332, -0.2692346550528415, 0, 0.2692346550528415,
                              0.453089922969332};
constexpr double kWeights[] = {0.1184634425280945, 0.2393143352496832, 0.2844444444444444,
                               0.2393143352496832, 0.1184634425280945};
// The largest turn that is integrated in one piece, in radians. Up to this turn, the quadrature is
// accurate to 1e-10.
constexpr double kMostTurn = 0.4;

Pose advance_briefly(const Pose& from, const Clothoid& clothoid) {
  const auto [length, turn] = clothoid.arc;
  // Integrate the chord in a frame whose heading is half-way between the first and last headings.
  double along = 0, across = 0;
  for (int i = 0; i < 5; ++i) {
    const double u = kPoints[i];
    const SmallAngle heading(turn * u + length * clothoid.ramp * (u * u - 0.25) / 2);
    along += kWeights[i] * heading.cos;
    across += kWeights[i] * heading.sin;
  }
  const Pose half_way = advance(from, Arc{0, turn / 2});
  Pose end = advance(half_way, Arc{0, turn / 2});
  end.x += length * (along * half_way.cos - across * half_way.sin);
  end.y += length * (along * half_way.sin + across * half_way.cos);
  return end;
}

}  // namespace

Pose advance(const Pose& from, const Clothoid& clothoid) {
  if (clothoid.ramp == 0) return advance(from, clothoid.arc);
  const int parts =
      1 + static_cast<int>(clothoid.sharpest() * std::abs(clothoid.arc.length) / kMostTurn);
  if (parts == 1) return advance_briefly(from, clothoid);
  Pose pose = from;
  for (int i = 0; i < parts; ++i)
    pose = advance_briefly(pose, clothoid.part(double(i) / parts, double(i + 1) / parts));
  return pose;
}

Sweep sweep_along(const Footprint& footprint, const Pose& from, const Clothoid& clothoid) {
  if (clothoid.ramp == 0) return Sweep::of(footprint, from, clothoid.arc);
  return Sweep::of(footprint.grown(clothoid.departure_from_arc(footprint.reach())), from,
                   clothoid.arc);
}

}  // namespace carchase
