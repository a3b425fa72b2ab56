// Makes a plan that has no conflicts cheaper, as in MAPF-LNS (Li, Chen, Harabor, Stuckey and
// Koenig, 2021). Several `Improver`s work on copies of it, and after each round their changes are
// merged.
//
// `paths` is valid throughout, and neither its flowtime nor its cost ever rises. Both functions
// stop quietly at the deadline.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct ImprovementTuning {
  // Nodes that each improver expands in a round.
  std::uint64_t work_per_round = 6000;
  // Each needs a reservation table of its own.
  int most_improvers = 8;
  // Their number does not depend on the threads here, so neither does the plan.
  int tidying_improvers = 2;
  // Tidying gets this share of the work that finding the plan took. Each hundredth of the cost that
  // it saves earns it the second, up to the third.
  double least_share = 0.15, share_per_hundredth = 0.06, largest_share = 1;
};

// Runs for `improve_time` seconds, or until the deadline, or until no robot has anything left to
// gain.
void improve(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

// For a crowd, whose robots have made way more than they turn out to need. It runs for as long as
// that pays, counted in nodes.
void tidy_crowd(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
