// A flowtime that no valid plan goes below: each robot alone at its top speed, over the longer of
// its shortest curve and the least way round the obstacles.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// `asked` is the problem before goals were chosen, and `lengths` are those of any valid paths. At
// the deadline it falls back on the curves alone.
double lower_bound(const Problem& asked, const std::vector<double>& lengths, const World& world,
                   double clearance, Workers& workers, const Deadline& deadline);

}  // namespace carchase
