// Takes the slack out of a plan with acceleration limits, whose stops and short segments the search
// only estimated. Paths and the passing order stay as they are.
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
