// Searches that move a robot out of other robots' way, wherever its own goal is.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

// Returns a cheap path to a pose with a low price, at which the robot can stay for ever; or null.
// Idle robots, pushed robots and the robots of a live schedule all find their parking spots by this
// search. They differ in `price`, which says whose way the robot must keep out of.
//
// If `after` is not null, the new path begins with `after`. If the query has a warm start, the spot
// is already chosen: it is the end of that path, and only the times are searched for.
TimedPathPtr seek_parking_spot(const SingleAgentPlanner& planner, const MotionModel& model,
                               const PosePrice& price, const LowLevelQuery& query,
                               const TimedPath* after = nullptr);

// Returns the reservations that the robot is likely to need in order to get out of the way: those
// of a drive towards `place` on an empty map, which begins at `departure`. The place may be
// blocked, and the drive then ends as near to it as it can. Nothing is reserved for long after the
// drive.
Reservations evacuation_path(const SingleAgentPlanner& planner, const Pose& place,
                             double departure);

}  // namespace carchase
