// A reservation is an area that one robot occupies for a span of time. During planning, all
// collision tests between robots compare reservations.
//
// A move reserves its whole sweep for its whole duration. So if two reservations overlap in space,
// one must end before the other begins, and the passing order has no cycle.
#pragma once

#include <utility>
#include <vector>

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

// In seconds. A shorter overlap in time counts as a rounding error, so that one reservation may
// begin exactly when another ends.
constexpr double kInstant = 1e-7;

// The exceptions to one robot's clearance. The robot may come closer than the clearance only to its
// neighbours: the robots that are already that close at its start or at its goal.
struct NeighbourGaps {
  double clearance = 0;
  // Each neighbour's index and smallest allowed gap. The gap is negative if the two robots overlap
  // at the start.
  std::vector<std::pair<int, double>> neighbours;
};

// The reservation for one move or one wait.
struct Reservation {
  Sweep sweep;
  // `end` is infinite for a robot that has parked for good.
  double begin, end;
  double gap;  // the metres to keep free round the sweep
  int robot;
  const NeighbourGaps* neighbour_gaps = nullptr;  // the exceptions for `robot`

  // Returns the gap required between this reservation and another robot's: the larger of their two
  // gaps. The result is less than the clearance only if the robots are neighbours.
  double gap_to(int other_robot, double other_gap) const {
    const double wanted = std::max(gap, other_gap);
    if (!neighbour_gaps || wanted >= neighbour_gaps->clearance) return std::max(wanted, 0.0);
    for (const auto& [each, allowed] : neighbour_gaps->neighbours) {
      if (each == other_robot) return std::max(wanted, allowed);
    }
    return neighbour_gaps->clearance;
  }

  // Two reservations conflict if both of these hold.
  bool shares_space(const Reservation& other) const {
    return sweeps_meet(sweep, other.sweep, gap_to(other.robot, other.gap));
  }
  bool overlaps_in_time(const Reservation& other) const {
    return begin < other.end - kInstant && other.begin < end - kInstant;
  }
  // The time test that searches use. It is stricter than `overlaps_in_time`, so that rounding
  // cannot turn a move that the search accepted into a conflict.
  bool is_during(double from, double until) const {
    return begin < until - kInstant / 10 && end > from + kInstant / 10;
  }
};

using Reservations = std::vector<Reservation>;

}  // namespace carchase
