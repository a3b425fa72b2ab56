// A lower bound on the flowtime of any valid plan. Each robot is taken to drive alone at its top
// speed. Its distance is its shortest curve or its shortest route round the obstacles, whichever is
// longer.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Returns the bound in seconds. `asked` is the problem before goals were chosen, and `lengths` has
// the length of any valid path for each robot. If time runs out, the remaining robots are bounded
// by their curves alone.
double lower_bound(const Problem& asked, const std::vector<double>& lengths, const World& world,
                   double clearance, Workers& workers, const Deadline& deadline);

}  // namespace carchase
