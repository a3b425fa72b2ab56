// Selects the constraints for a state's fingerprint: those that are close in time, and either near
// the state or ahead of it. This is Algorithm 1 of the CAHC paper (To, Nguyen and Pham,
// arXiv:2512.12243).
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

// The filter drops distant constraints behind the robot, although the robot may have to reverse or
// loop through them. It is therefore sound only for cached values that stay true whatever was
// dropped, such as lower bounds.
struct RelevanceFilter {
  double window;  // seconds
  double reach;   // metres

  bool matters(const ConstraintSpot& spot, const Pose& state, double time, const Pose& goal) const {
    if (spot.begin > time + window || spot.end < time - window) return false;
    const double dx = spot.x - state.x, dy = spot.y - state.y;
    const bool ahead = dx * (goal.x - state.x) + dy * (goal.y - state.y) > 0;
    // If the spot is not ahead, the nearest point on the line to the goal is the state itself.
    return ahead || norm(dx, dy) <= reach;
  }
};

}  // namespace carchase
