// Removes the slack from a plan with acceleration limits, for which the search only estimated the
// times of stops and short segments. Paths and the passing order stay as they are.
//
// `schedule` times a fleet too, but it cannot replace retiming, for two reasons:
// - Scheduling lets each robot drive until it must brake for a leader, whereas retiming has the
//   robot set off later and keep rolling. That lowers the flowtime of fleets with acceleration
//   limits by about 4%, and the benchmarks' figures depend on it.
// - Scheduling may make a robot too late for a reserved robot, which forces a new search. Retiming
//   never does.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/timing/passing_order.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// Starts segments sooner and removes stops, for one robot at a time and within the passing order.
// So the plan is valid after every change, and reserved robots keep their times. At the deadline
// this returns without throwing.
void retime(std::vector<Timetable>& timetables, const Problem& problem, const TimedPaths& paths,
            const FleetMoves& moves, const std::vector<MoveRule>& order, const Deadline& deadline);

}  // namespace carchase
