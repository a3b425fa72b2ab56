#include "carchase_core/vehicle/motion_primitives.hpp"

namespace carchase {
namespace {

// The map is at most this many steps across. That bounds the work for a tiny robot on a vast map.
constexpr double kMostStepsAcross = 20000;
// In steps. A primitive cut from a curve is at most kLongestCut long. Headings are doubled until
// the turn from one to the next is at most kLongestTurn long.
constexpr double kLongestCut = 1.3, kLongestTurn = 1.5;
constexpr int kFewestHeadings = 16, kMostHeadings = 128;

}  // namespace

MotionPrimitives::MotionPrimitives(const Vehicle& vehicle, double map_side)
    : turning_radius(vehicle.turning_radius),
      step(std::max(vehicle.footprint.size() / 2, map_side / kMostStepsAcross)),
      longest(kLongestCut * step),
      headings(kFewestHeadings) {
  while (headings < kMostHeadings && turning_radius * 2 * kPi / headings > kLongestTurn * step)
    headings *= 2;
}

}  // namespace carchase
