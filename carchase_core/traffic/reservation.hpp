// A patch of floor that a robot claims for a while: the unit of all collision checks in the search.
#pragma once

#include <utility>
#include <vector>

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// One claim may begin where another ends, give or take this many seconds of rounding.
constexpr double kInstant = 1e-7;

// The robots that one robot may come nearer to than the clearance: its neighbours at the start or
// at the goal. Each has its least gap, which is negative if they overlap at the start.
struct Overlaps {
  double clearance = 0;
  std::vector<std::pair<int, double>> neighbours;
};

// A move or a wait. The whole sweep is claimed for the whole time, so of two pieces that overlap
// on the floor one comes strictly first, and the passing order has no cycle.
struct Piece {
  Sweep sweep;
  double begin, end;
  // What it wants kept free. Of two pieces' gaps the larger counts.
  double gap;
  int robot;
  const Overlaps* overlaps = nullptr;  // of its robot

  double gap_to(int other_robot, double other_gap) const {
    const double wanted = std::max(gap, other_gap);
    if (!overlaps || wanted >= overlaps->clearance) return std::max(wanted, 0.0);
    for (const auto& [each, allowed] : overlaps->neighbours) {
      if (each == other_robot) return std::max(wanted, allowed);
    }
    return overlaps->clearance;
  }
  bool meets(const Piece& other) const {
    return sweeps_meet(sweep, other.sweep, gap_to(other.robot, other.gap));
  }
  bool overlaps_in_time(const Piece& other) const {
    return begin < other.end - kInstant && other.begin < end - kInstant;
  }
};

using Pieces = std::vector<Piece>;

}  // namespace carchase
