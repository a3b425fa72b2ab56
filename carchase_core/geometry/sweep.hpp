// All that a footprint covers while it is driven along one arc, and collision tests for that.
//
// The tests are conservative: they may take a near miss for a hit, but never the reverse.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

// In radians. The cover of a turning sweep is loose, so sharper arcs are cut up before they are
// swept.
constexpr double kSharpestSweep = 0.45;

// The arc turns by less than half a circle.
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

  // The earlier half for -1, and the later for 1.
  Sweep half(int side) const {
    return {advance(middle, arc.part(side / 4.)), arc.part(0.5), footprint};
  }

  // Contains the sweep, and equals it unless the arc turns.
  Box cover() const {
    // sin(a) <= a and 1 - cos(a) <= a * a / 2, for a of half the turn.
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

  // Lies within the sweep.
  Box core() const { return arc.turn == 0 ? cover() : footprint.at(middle); }
};

// How often a turning sweep is halved before a doubtful contact is taken for a real one.
constexpr int kSweepHalvings = 5;

// Whether `hits(box)` holds for any part of the sweep. May err only towards true.
template <class Hits>
bool sweep_hits(const Sweep& sweep, const Hits& hits, int halvings = kSweepHalvings) {
  if (!hits(sweep.cover())) return false;
  if (sweep.arc.turn == 0 || halvings == 0 || hits(sweep.core())) return true;
  return sweep_hits(sweep.half(1), hits, halvings - 1) ||
         sweep_hits(sweep.half(-1), hits, halvings - 1);
}

// Whether two sweeps come closer than `gap`; a negative gap allows that much overlap. May err only
// towards true, and gives the same answer for either order.
bool sweeps_meet(const Sweep& a, const Sweep& b, double gap, int halvings = kSweepHalvings);

}  // namespace carchase
