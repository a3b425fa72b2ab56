// A reservation: a patch of floor that one robot holds for a span of time. It is the unit of all
// collision tests between robots while planning.
//
// A move reserves its whole sweep for its whole duration. So of two reservations that share floor,
// one comes strictly first, and the passing order has no cycle.
#pragma once

#include <utility>
#include <vector>

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// One reservation may begin where another ends, give or take this many seconds of rounding.
constexpr double kInstant = 1e-7;

// The robots that one robot may come nearer to than the clearance: its neighbours at the start or
// at the goal.
struct NeighbourGaps {
  double clearance = 0;
  // Each neighbour with its least gap, which is negative if the two overlap at the start.
  std::vector<std::pair<int, double>> neighbours;
};

// For a move or a wait.
struct Reservation {
  Sweep sweep;
  double begin, end;  // a robot that has parked for good ends at infinity
  double gap;         // metres that it wants kept free round the sweep
  int robot;
  const NeighbourGaps* neighbour_gaps = nullptr;  // of its robot

  // The larger of the two gaps counts. It may be less than the clearance only between neighbours.
  double gap_to(int other_robot, double other_gap) const {
    const double wanted = std::max(gap, other_gap);
    if (!neighbour_gaps || wanted >= neighbour_gaps->clearance) return std::max(wanted, 0.0);
    for (const auto& [each, allowed] : neighbour_gaps->neighbours) {
      if (each == other_robot) return std::max(wanted, allowed);
    }
    return neighbour_gaps->clearance;
  }

  // Two reservations conflict if both of these hold.
  bool shares_floor(const Reservation& other) const {
    return sweeps_meet(sweep, other.sweep, gap_to(other.robot, other.gap));
  }
  bool overlaps_in_time(const Reservation& other) const {
    return begin < other.end - kInstant && other.begin < end - kInstant;
  }
  // For searches. It is stricter, so that rounding never makes a conflict.
  bool is_during(double from, double until) const {
    return begin < until - kInstant / 10 && end > from + kInstant / 10;
  }
};

using Reservations = std::vector<Reservation>;

}  // namespace carchase
