// CL-CBS in sequential batches (Wen, Liu and Li, arXiv:2011.00441), and ECBS likewise.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// A `factor` of 1 is CL-CBS. Throws a Refusal if the tree runs out.
Paths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline);

}  // namespace carchase
