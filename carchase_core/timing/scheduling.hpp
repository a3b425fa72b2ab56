// Gives true times to a fleet in which some vehicle slows for bends or for a speed limit, which the
// search only estimated. Paths and the passing order stay as they are.
//
// It drives the fleet as an executor would, in a simulation of discrete events. Each robot goes as
// fast as the speed limit along its path allows, and can always stop short of floor that its
// leaders have yet to clear: railways call that moving block. The order has no cycle, so all
// arrive.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/timing/passing_order.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// Reserved robots keep their times and wait for nobody, so a planned one may be too late for them.
struct Lateness {
  int robot, reserved;
  double due;      // when the reserved robot comes
  double seconds;  // by which the planned one has not cleared the floor then
};

struct Schedule {
  std::vector<Timetable> timetables;
  std::vector<Lateness> late;  // the timetables are safe only if this is empty
};

Schedule schedule(const Problem& problem, const TimedPaths& paths, const FleetMoves& moves,
                  const std::vector<MoveRule>& order, const Deadline& deadline);

}  // namespace carchase
