// Betters a valid plan by planning small groups again, as in MAPF-LNS (Li, Chen, Harabor, Stuckey
// and Koenig, 2021).
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Runs until the deadline, or until no robot has anything left to gain. `paths` is valid
// throughout, and neither its flowtime nor its cost ever rises.
void improve(Fleet& fleet, Paths& paths, const Deadline& deadline);

}  // namespace carchase
