// All that a body covers during one move.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

// The move turns by less than half a circle.
struct Sweep {
  Pose middle;
  Move move;
  Body body;

  static Sweep of(const Body& body, const Pose& from, const Move& move) {
    return {advance(from, move.part(0.5)), move, body};
  }
  static Sweep standing(const Body& body, const Pose& pose) { return {pose, {}, body}; }

  Sweep half(int side) const {
    return {advance(middle, move.part(side / 4.)), move.part(0.5), body};
  }

  // Contains the sweep, and equals it unless the move turns.
  Box cover() const {
    // sin(a) <= a and 1 - cos(a) <= a * a / 2, for a of half the turn.
    const double angle = std::abs(move.turn) / 2, half_length = std::abs(move.length) / 2;
    const double along = half_length + angle * std::max(body.left, body.right);
    const double across = angle * std::max(body.front, body.back);
    const double inward = half_length * angle / 2;
    const bool leftward = move.length * move.turn > 0;
    return Body{body.front + along, body.back + along, body.left + across + (leftward ? inward : 0),
                body.right + across + (leftward ? 0 : inward)}
        .at(middle);
  }

  // Lies within the sweep.
  Box core() const { return move.turn == 0 ? cover() : body.at(middle); }
};

// How often a turning sweep is halved before a doubtful contact is taken for a real one.
constexpr int kSweepHalvings = 5;

// Whether `hits(box)` holds for any part of the sweep. May err only towards true.
template <class Hits>
bool sweep_hits(const Sweep& sweep, const Hits& hits, int halvings = kSweepHalvings) {
  if (!hits(sweep.cover())) return false;
  if (sweep.move.turn == 0 || halvings == 0 || hits(sweep.core())) return true;
  return sweep_hits(sweep.half(1), hits, halvings - 1) ||
         sweep_hits(sweep.half(-1), hits, halvings - 1);
}

// Whether two sweeps come closer than `gap`; a negative gap allows that much overlap. May err only
// towards true, and gives the same answer for either order.
bool sweeps_meet(const Sweep& a, const Sweep& b, double gap, int halvings = kSweepHalvings);

}  // namespace carchase
