// Prioritized planning (Erdmann and Lozano-Perez, 1987), which gives LNS its first plans. Each
// robot in turn plans round those before it, and may drive through one at a price. So every robot
// gets a path, but conflicts may remain.
#pragma once

#include "carchase_core/solvers/random.hpp"
#include "carchase_core/solvers/working_plan.hpp"

namespace carchase {

struct PrioritizedTuning {
  // In steps: the price of a conflict with one robot.
  double conflict_cost = 40;
  // One more robot is planned at the same time for every so many in the fleet, up to a limit. More
  // keep more threads busy, but they do not see each other.
  int robots_per_concurrent = 40, most_concurrent = 8;
  // Vehicles that slow for bends take longer to plan, so from this many on, two go at once.
  int robots_for_two = 20;
  // Revised planning is there to avoid conflicts, so they cost this many times as much.
  double revised_conflict_factor = 4;
  // A robot on another's goal is expected to leave along so many steps of its own path.
  std::size_t evacuation_steps = 12;
};

// A query for which the robots of `plan` are soft.
LowLevelQuery query_among(const Fleet& fleet, const WorkingPlan& plan, int robot);

// Always gives a path: if the search gives up, one that ignores the robots of `plan`.
TimedPathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot,
                        const LowLevelQuery& query, int worker, const Deadline& deadline);

// Short trips go first.
void plan_prioritized(Fleet& fleet, WorkingPlan& plan, const Deadline& deadline);

// Revised prioritized planning (Cap, Novak, Kleiner and Selecky, 2015), in a random order, for
// crowded sites. Robots keep off the starts of those that have no path yet, and one whose goal is
// taken waits its turn. The plans are slower, but have far fewer conflicts.
void plan_revised_prioritized(Fleet& fleet, WorkingPlan& plan, Random& random,
                              const Deadline& deadline);

}  // namespace carchase
