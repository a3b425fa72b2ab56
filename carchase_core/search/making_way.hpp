// Searches that move a robot out of other robots' way, regardless of its own goal.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

// Returns a cheap path to a pose with a low price, at which the robot can stay for ever. Returns
// null if it finds none. Idle robots, pushed robots and the robots of a live schedule all find
// their parking spots with this search. They differ in `price`, which says whose routes the robot
// must keep clear.
//
// If `after` is not null, the new path begins with `after`. If the query has a warm start, the spot
// is already chosen: it is the end of the warm start, and the search only has to get there.
TimedPathPtr seek_parking_spot(const SingleAgentPlanner& planner, const MotionModel& model,
                               const PosePrice& price, const LowLevelQuery& query,
                               const TimedPath* after = nullptr);

// Returns the reservations that the robot is likely to need in order to get out of the way. They
// are those of a drive towards `place` with no other robots present, which begins at the time
// `departure`. If `place` is blocked, the drive ends as near to it as it can. The end of the drive
// is reserved only briefly.
Reservations evacuation_path(const SingleAgentPlanner& planner, const Pose& place,
                             double departure);

}  // namespace carchase
