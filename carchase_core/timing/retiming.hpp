// Takes the slack out of a plan with acceleration limits, whose stops and short segments the search
// only estimated. Paths and the passing order stay as they are.
//
// `scheduling` times a fleet too, but it cannot replace this for two reasons. It lets each robot
// drive until it must brake for a leader, whereas retiming has the robot set off later and keep
// rolling. That makes the flowtime of fleets with acceleration limits about 4% lower, which the
// benchmarks' figures depend on. And scheduling may make a robot too late for a reserved robot,
// which forces a new search, whereas retiming never does.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/timing/passing_order.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// Starts segments sooner and drops stops, one robot at a time and within the rules. So the plan is
// valid after every change, and reserved robots keep their times. Stops quietly at the deadline.
void retime(std::vector<Timetable>& timetables, const Problem& problem, const TimedPaths& paths,
            const FleetMoves& moves, const std::vector<MoveRule>& order, const Deadline& deadline);

}  // namespace carchase
