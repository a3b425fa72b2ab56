// Picks the constraints that go into the fingerprint of a state, which are those near it or ahead
// of it: Algorithm 1 of the CAHC paper (To, Nguyen and Pham, arXiv:2512.12243).
#pragma once

#include "carchase_core/cache/fingerprint.hpp"
#include "carchase_core/geometry/pose.hpp"

namespace carchase {

// Where and when a constraint applies.
struct ConstraintSpot {
  Fingerprint::Id id;
  double x, y;
  double begin, end;
};

// It drops constraints behind the robot, which may have to reverse or loop through them. So it is
// sound only for values that a dropped constraint cannot falsify, such as lower bounds.
struct RelevanceFilter {
  double window;  // seconds
  double reach;   // metres

  bool matters(const ConstraintSpot& spot, const Pose& state, double time, const Pose& goal) const {
    if (spot.begin > time + window || spot.end < time - window) return false;
    const double dx = spot.x - state.x, dy = spot.y - state.y;
    const bool ahead = dx * (goal.x - state.x) + dy * (goal.y - state.y) > 0;
    // For a spot that is not ahead, the nearest point of the way to the goal is the state itself.
    return ahead || norm(dx, dy) <= reach;
  }
};

}  // namespace carchase
