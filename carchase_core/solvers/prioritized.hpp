// Prioritized planning: each robot in turn plans around those before it, and may drive through one
// at a price.
#pragma once

#include "carchase_core/solvers/random.hpp"
#include "carchase_core/solvers/working_plan.hpp"

namespace carchase {

// An errand that minds the robots of `plan`.
Errand errand_among(const Fleet& fleet, const WorkingPlan& plan, int robot);

// Always gives a path: if the search gives up, one that ignores the robots of `plan`.
PathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot, const Errand& errand,
                   int worker, const Deadline& deadline);

// Gives every robot a path. Conflicts may remain.
void plan_in_turn(Fleet& fleet, WorkingPlan& plan, const Deadline& deadline);

// For crowded sites: no robot drives over the start of one that has no path yet, and one whose goal
// is taken waits its turn. Slower plans, but far fewer conflicts.
void plan_politely(Fleet& fleet, WorkingPlan& plan, Random& random, const Deadline& deadline);

}  // namespace carchase
