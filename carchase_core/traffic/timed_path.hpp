// A path with the time at which each step begins, and the reservations that result. The search
// returns one for each robot, and the solvers work on them.
//
// The times are nominal: they assume that the robot changes speed instantly. A robot with limited
// acceleration is modelled as standing for its ramp delay before and after every stop. The real
// robot is ahead of the nominal times while it accelerates, and behind them while it brakes. So the
// reservations just after a stop begin earlier, and those just before a stop end later.
#pragma once

#include <memory>

#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/motion_model.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// The time at which each step of a path begins. A robot that is early for a step waits before it.
using Departures = std::vector<double>;

// Returns the departure times of a robot that never waits for another.
Departures departures_without_waits(const Path& path, const MotionModel& model);

struct TimedPath : Path {
  // `neighbour_gaps` must outlive the reservations.
  TimedPath(Path path, Departures times, const MotionModel& model, int robot,
            const NeighbourGaps& neighbour_gaps);
  // Wraps a refined path and its reservations. The result has no departures and no cost, so the
  // search cannot use it.
  TimedPath(Path path, Reservations held);

  double penalty() const { return cost - arrival; }

  Departures departures;
  Reservations reservations;  // in order of time, from 0 to infinity
  double arrival = 0;
  double steering_penalty = 0;  // included in `cost`
  double cost = 0;              // the arrival time plus the motion penalties

  // The bounding box of the reservations' middle poses.
  double left = kInfinity, right = -kInfinity, bottom = kInfinity, top = -kInfinity;
  // No reservation, including its gap, extends farther than this from its middle pose.
  double reach = 0;

 private:
  void find_bounds();
};

using TimedPathPtr = std::shared_ptr<const TimedPath>;
// The path of each planned robot, by robot index.
using TimedPaths = std::vector<TimedPathPtr>;

}  // namespace carchase
