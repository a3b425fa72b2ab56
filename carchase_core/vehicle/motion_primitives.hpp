// The motion primitives of one vehicle: the short lines and arcs that paths are made of.
//
// Their size follows from the footprint and the turning radius. Where a primitive is blocked the
// search tries a finer one: each level halves its length and the spacing of headings.
#pragma once

#include "carchase_core/geometry/sweep.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// An arc that the vehicle can drive, and that is short enough to be swept and reserved as a whole.
using MotionPrimitive = Arc;

constexpr int kFinestLevel = 5;

struct MotionPrimitives {
  // `map_side` is the longer side of the map.
  MotionPrimitives(const Vehicle& vehicle, double map_side);

  MotionPrimitive line(int direction) const { return {direction * step, 0}; }

  // A turn at full lock, to the left for a `side` of 1. Turns end on evenly spaced headings that
  // include the map's axes, along which aisles mostly run.
  MotionPrimitive turn(const Pose& from, int direction, int side, int level) const {
    const double spacing = 2 * kPi / (headings << level);
    const long heading = floor_to_long(from.yaw / spacing + 0.5) + direction * side;
    const double angle = static_cast<double>(heading) * spacing - from.yaw;
    return {direction * std::abs(angle) * turning_radius, angle};
  }

  // A whole step that hardly turns, for the two finest levels. A robot beside a wall needs it:
  // steering away any harder would swing the tail into the wall.
  MotionPrimitive gentle_turn(int direction, int side, int level) const {
    const double angle = std::min(step / turning_radius, 0.5) / (level < kFinestLevel ? 16 : 128);
    return {direction * step, direction * side * angle};
  }

  // Returns the number of equal primitives into which an arc of a curve is cut.
  int count_in(const Arc& arc) const {
    return 1 + static_cast<int>(
                   std::max(std::abs(arc.length) / longest, std::abs(arc.turn) / kSharpestSweep));
  }

  // Like `count_in` for a line, but 0 if the line has no length.
  int count_in_line(double length) const { return length == 0 ? 0 : count_in({length, 0}); }

  // Cuts the arcs into primitives, and visits them until `visit` returns false. Returns true if it
  // never did.
  template <class Arcs, class Visit>
  bool all_in(const Arcs& arcs, Visit visit) const {
    for (const Arc& arc : arcs) {
      const int count = count_in(arc);
      const MotionPrimitive primitive = arc.part(1.0 / count);
      for (int n = 0; n < count; ++n) {
        if (!visit(primitive)) return false;
      }
    }
    return true;
  }

  double turning_radius;
  double step;     // the metres of a line at level 0; also the side of a cell of the closed set
  double longest;  // the most metres of a primitive that is cut from a curve
  int headings;    // the number of headings at level 0; a power of two
};

}  // namespace carchase
