// Straightens the paths of robots with acceleration limits, once the plan has no conflicts. A real
// robot has to slow down wherever its steering changes, and a search among others changes it often.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct SmoothingTuning {
  // Passes over the fleet. One robot's shortcut may free another's.
  int rounds = 3;
  // In seconds. Smaller gains are not worth a change.
  double least_gain = 1e-3;
};

// `paths` is free of conflicts throughout. Stops quietly at the deadline.
void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
