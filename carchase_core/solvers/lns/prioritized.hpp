// Prioritized planning (Erdmann and Lozano-Perez, 1987), which gives LNS its first plan. Each robot
// in turn plans round the robots before it, but may drive through one of them at a cost. So every
// robot gets a path, but conflicts may remain.
#pragma once

#include "carchase_core/solvers/lns/working_plan.hpp"

namespace carchase {

struct PrioritizedTuning {
  // In steps: the cost of a conflict with one robot.
  double conflict_cost = 40;
  // A round plans one robot for every `robots_per_concurrent` in the fleet, up to
  // `most_concurrent`. Larger rounds keep more threads busy, but the robots of a round do not see
  // each other.
  int robots_per_concurrent = 40, most_concurrent = 8;
  // Vehicles that slow for bends take longer to plan. So in a fleet of at least this many robots
  // that has such vehicles, a round plans at least two robots.
  int robots_for_two = 20;
  // A local repair is accepted without a full search if it adds no cusp, and adds no more than
  // `repair_share` of the unhindered path's cost, plus `repair_steps` steps.
  double repair_share = 0.15, repair_steps = 5;
  // The fleet counts as a crowd once more than `troubles` robots have found no path without a
  // conflict. That limit rises by `troubles_per_robot` with each robot that is planned.
  double troubles = 3, troubles_per_robot = 0.1;
  // The fleet also counts as a crowd once more than `work` nodes have been expanded. That limit
  // rises by `work_per_step` for each step in the unhindered path of a robot that is planned.
  std::uint64_t work = 30000, work_per_step = 20;
};

// Returns a query in which a conflict with a robot of `plan` is allowed, but has a cost.
LowLevelQuery query_among(const Fleet& fleet, const WorkingPlan& plan, int robot);

// Returns a path for the robot among the robots of `plan`. The result is never null: if the search
// gives up, it is the unhindered path.
TimedPathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot,
                        const LowLevelQuery& query, int worker, const Deadline& deadline);

// Gives every robot a path, and returns true. If `gives_up_on_crowds` is set and the fleet proves
// to be a crowd, returns false and leaves some robots without paths.
bool plan_prioritized(Fleet& fleet, WorkingPlan& plan, bool gives_up_on_crowds,
                      const Deadline& deadline);

}  // namespace carchase
