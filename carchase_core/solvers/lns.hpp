// Prioritized planning, then repair by large neighbourhood search, as in MAPF-LNS2 (Li, Chen,
// Harabor, Stuckey and Koenig, 2022): small groups around each conflict are planned again until
// none is left.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

Paths solve_by_lns(Fleet& fleet, const Deadline& deadline);

}  // namespace carchase
