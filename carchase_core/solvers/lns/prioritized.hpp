// Prioritized planning (Erdmann and Lozano-Perez, 1987), which gives LNS its first plans. Each
// robot in turn plans round those before it, and may drive through one at a price. So every robot
// gets a path, but conflicts may remain.
#pragma once

#include "carchase_core/solvers/lns/working_plan.hpp"

namespace carchase {

struct PrioritizedTuning {
  // In steps: the price of a conflict with one robot.
  double conflict_cost = 40;
  // One more robot is planned at the same time for every so many in the fleet, up to a limit. More
  // keep more threads busy, but they do not see each other.
  int robots_per_concurrent = 40, most_concurrent = 8;
  // Vehicles that slow for bends take longer to plan, so from this many on, two go at once.
  int robots_for_two = 20;
  // A local repair spares the search if it adds no cusp, and costs no more than this share of the
  // unhindered path plus so many steps.
  double repair_share = 0.15, repair_steps = 5;
  // It is a crowd once more than so many robots have found no path without a conflict, or so many
  // nodes have been expanded. Both limits rise with each robot that is planned.
  double troubles = 3, troubles_per_robot = 0.1;
  std::uint64_t work = 30000, work_per_step = 20;
};

// A query for which the robots of `plan` are soft.
LowLevelQuery query_among(const Fleet& fleet, const WorkingPlan& plan, int robot);

// Always gives a path: if the search gives up, one that ignores the robots of `plan`.
TimedPathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot,
                        const LowLevelQuery& query, int worker, const Deadline& deadline);

// Short trips go first. Returns false, and leaves robots without paths, if it `gives_up_on_crowds`
// and finds itself in one.
bool plan_prioritized(Fleet& fleet, WorkingPlan& plan, bool gives_up_on_crowds,
                      const Deadline& deadline);

}  // namespace carchase
