// The solvers `cbs` and `ecbs`: CL-CBS in sequential batches (Wen, Liu and Li, arXiv:2011.00441),
// and the same with the focal search of ECBS (Barer, Sharon, Stern and Felner, 2014).
//
// Plans are not optimal: Hybrid A* merges states, and earlier batches ignore later ones.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// `factor` is ECBS's suboptimality factor, and 1 gives CL-CBS. Throws a PlanningError if the tree
// runs out of nodes or memory.
TimedPaths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline);

}  // namespace carchase
