// Derives the passing order and the true times for a fleet's finished paths.
#pragma once

#include "carchase_core/solvers/fleet.hpp"
#include "carchase_core/timing/scheduling.hpp"

namespace carchase {

struct TimedPlan {
  TimedPaths paths;
  PassingOrder order;
  Schedule schedule;
};

TimedPlan timed_plan_of(TimedPaths paths, Fleet& fleet, const Deadline& deadline);

// True if a plan for this fleet can be too late for a reserved robot.
bool may_be_late(const Fleet& fleet);

// Makes the next try at planning keep farther ahead of the reserved robots that this try was too
// late for. Throws a PlanningError if there have been too many tries.
void allow_for(std::vector<Lateness> late, int tries, Fleet& fleet);

}  // namespace carchase
