// Computes the true times for a fleet in which some vehicle slows for bends or for a speed limit.
// The search only estimated those times. Paths and the passing order stay as they are.
//
// A discrete-event simulation drives the fleet as an executor would. Each robot goes as fast as the
// speed limit along its path allows, but can always stop short of an area that its leaders have yet
// to clear. Railways call that "moving block". The passing order has no cycle, so every robot
// arrives.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/timing/passing_order.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// A planned robot that fails to clear an area before a reserved robot comes. This can happen
// because reserved robots keep their times and wait for nobody.
struct Lateness {
  int robot, reserved;
  double due;      // when the reserved robot comes
  double seconds;  // how much too late the planned robot clears the area
};

struct Schedule {
  std::vector<Timetable> timetables;
  std::vector<Lateness> late;  // the timetables are safe only if this is empty
};

Schedule schedule(const Problem& problem, const TimedPaths& paths, const FleetMoves& moves,
                  const std::vector<MoveRule>& order, const Deadline& deadline);

}  // namespace carchase
