// Spends `improve_time` on a plan that has no conflicts, as in MAPF-LNS (Li, Chen, Harabor, Stuckey
// and Koenig, 2021). It plans small groups round delayed robots again, and keeps what is cheaper.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct ImprovementTuning {
  // A robot is first tried alone, and after that in groups of up to this many.
  int largest_group = 6;
  // The chance that a group is planned in a random order, and not with the delayed robot first.
  double shuffle_chance = 0.3;
  // In steps: added to a search's cost limit, as it counts penalties that a path's cost does not.
  double cost_limit_slack = 0.2;
  // In seconds. Smaller gains are not worth a change.
  double least_gain = 1e-3;
};

// Runs until the deadline, or until no robot has anything left to gain. `paths` is valid
// throughout, and neither its flowtime nor its cost ever rises.
void improve(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
