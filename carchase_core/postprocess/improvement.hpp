// Makes a plan without conflicts cheaper, as in MAPF-LNS (Li, Chen, Harabor, Stuckey and Koenig,
// 2021). Several `Improver`s work on copies of the plan, and their changes are merged after each
// round.
//
// `paths` is valid at all times, and neither its flowtime nor its cost ever rises. Both functions
// return at the deadline, without throwing.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

struct ImprovementTuning {
  // The number of search nodes that each improver expands in a round.
  std::uint64_t work_per_round = 6000;
  // The most improvers of `improve`. Each needs its own reservation table.
  int most_improvers = 8;
  // The improvers of `tidy_crowd`. The number is fixed, so that the plan does not depend on the
  // number of threads.
  int tidying_improvers = 2;
  // `tidy_crowd` may at first expand this share of the nodes that finding the plan took.
  double least_share = 0.15;
  // Each 1% of the plan's cost that tidying saves adds this much to the share.
  double share_per_hundredth = 0.06;
  // The upper limit of the share.
  double largest_share = 1;
};

// Runs for `improve_time` seconds, or until the deadline, or until no robot has anything left to
// gain.
void improve(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

// Improves the plan of a crowd, whose robots often make way more than turns out to be needed. It
// runs for as long as the gains justify the work, which is counted in nodes and not in seconds.
void tidy_crowd(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
