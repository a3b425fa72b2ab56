// A sweep is the area that a footprint covers while it drives along one arc. This file has the
// collision tests for sweeps.
//
// The tests are conservative: they may report a near miss as a hit, but never overlook a hit.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

// The largest turn of one sweep, in radians. Callers split an arc that turns more, because
// `Sweep::cover` becomes looser as the turn grows.
constexpr double kSharpestSweep = 0.45;

// The arc must turn by less than half a circle. `middle` is the pose half-way along it.
struct Sweep {
  Pose middle;
  Arc arc;
  Footprint footprint;

  static Sweep of(const Footprint& footprint, const Pose& from, const Arc& arc) {
    return {advance(from, arc.part(0.5)), arc, footprint};
  }
  static Sweep standing(const Footprint& footprint, const Pose& pose) {
    return {pose, {}, footprint};
  }

  // Returns the first half of the sweep if `side` is -1, and the second half if it is 1.
  Sweep half(int side) const {
    return {advance(middle, arc.part(side / 4.)), arc.part(0.5), footprint};
  }

  // Returns a box that contains the sweep. For a straight move, the box equals the sweep.
  Box cover() const {
    // Uses the bounds sin(a) <= a and 1 - cos(a) <= a * a / 2, where a is half of the turn.
    const double angle = std::abs(arc.turn) / 2, half_length = std::abs(arc.length) / 2;
    const double along = half_length + angle * std::max(footprint.left, footprint.right);
    const double across = angle * std::max(footprint.front, footprint.back);
    const double inward = half_length * angle / 2;
    const bool leftward = arc.length * arc.turn > 0;
    return Footprint{footprint.front + along, footprint.back + along,
                     footprint.left + across + (leftward ? inward : 0),
                     footprint.right + across + (leftward ? 0 : inward)}
        .at(middle);
  }

  // Returns a box that lies entirely within the sweep.
  Box core() const { return arc.turn == 0 ? cover() : footprint.at(middle); }
};

// How many times a turning sweep is halved before a contact that is still in doubt counts as a hit.
constexpr int kSweepHalvings = 5;

// True if `hits(box)` holds for any part of the sweep. A near miss may also give true.
template <class Hits>
bool sweep_hits(const Sweep& sweep, const Hits& hits, int halvings = kSweepHalvings) {
  if (!hits(sweep.cover())) return false;
  if (sweep.arc.turn == 0 || halvings == 0 || hits(sweep.core())) return true;
  return sweep_hits(sweep.half(1), hits, halvings - 1) ||
         sweep_hits(sweep.half(-1), hits, halvings - 1);
}

// True if two sweeps come closer than `gap`. A negative gap allows that much overlap. A near miss
// may also give true. Swapping `a` and `b` does not change the answer.
bool sweeps_meet(const Sweep& a, const Sweep& b, double gap, int halvings = kSweepHalvings);

}  // namespace carchase
