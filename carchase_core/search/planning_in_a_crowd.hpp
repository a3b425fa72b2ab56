// Searches for a robot's goal among many standing robots. Each search gets distance fields of its
// own, which lead round those robots.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

// Returns a path from the robot's start to its goal, or null. If `after` is not null, the new path
// begins with `after`, and so must the query's warm start if it has one.
TimedPathPtr plan_in_crowd(const SingleAgentPlanner& planner, const LowLevelQuery& query,
                           const TimedPath* after);

}  // namespace carchase
