// A path with the time at which each step begins, and the reservations that follow from that. It is
// what the search finds for one robot, and what solvers work on.
//
// Times here are those of a robot that changes speed at once. One that cannot rests for its ramp
// delay on either side of every stop. In truth it is then ahead of these times while it speeds up
// and behind them while it brakes, so it reserves the moves near a stop earlier or for longer.
#pragma once

#include <memory>

#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/motion_model.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// One time for each step of a path. A robot that is early for a step waits before it.
using Departures = std::vector<double>;

// For a robot that has the map to itself.
Departures departures_without_waits(const Path& path, const MotionModel& model);

struct TimedPath : Path {
  // `neighbour_gaps` must outlive the reservations.
  TimedPath(Path path, Departures times, const MotionModel& model, int robot,
            const NeighbourGaps& neighbour_gaps);
  // For a refined path. It has neither departures nor a cost, and is of no use to the search.
  TimedPath(Path path, Reservations held);

  double penalty() const { return cost - arrival; }

  Departures departures;
  Reservations reservations;  // in order of time, from 0 to infinity
  double arrival = 0;
  double steering_penalty = 0;  // a part of the cost
  double cost = 0;              // the arrival time plus the motion penalties

  // The bounds of the reservations' middle poses. None, with its gap, goes `reach` beyond its own.
  double left = kInfinity, right = -kInfinity, bottom = kInfinity, top = -kInfinity;
  double reach = 0;

 private:
  void find_bounds();
};

using TimedPathPtr = std::shared_ptr<const TimedPath>;
// One for each planned robot, by its number.
using TimedPaths = std::vector<TimedPathPtr>;

}  // namespace carchase
