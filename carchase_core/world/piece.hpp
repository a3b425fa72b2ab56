// A patch of floor that a robot claims for a while: the unit of all collision checks in the search.
#pragma once

#include <vector>

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// One claim may begin where another ends, give or take this many seconds of rounding.
constexpr double kInstant = 1e-7;

// A move or a wait. The whole sweep is claimed for the whole time, so of two pieces that overlap
// on the floor one comes strictly first, and the passing order has no cycle.
struct Piece {
  Sweep sweep;
  double begin, end;
  // What it wants kept free. Of two pieces' gaps the larger counts.
  double gap;
  int robot;

  bool meets(const Sweep& other, double other_gap, int halvings = kSweepHalvings) const {
    return sweeps_meet(sweep, other, std::max(gap, other_gap), halvings);
  }
  bool overlaps_in_time(const Piece& other) const {
    return begin < other.end - kInstant && other.begin < end - kInstant;
  }
};

using Pieces = std::vector<Piece>;

}  // namespace carchase
