// What the search finds for one robot.
//
// Times here are those of a robot that changes speed at once. One that cannot rests for its ramp
// delay on either side of every stop. In truth it is then ahead of these times while it speeds up
// and behind them while it brakes, so it claims the moves near a stop earlier or for longer.
#pragma once

#include <memory>

#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

struct Step {
  Move move;
  double departure;
  Margin margin;  // at its end
};

// A way over the map, whatever the traffic.
struct Route {
  Pose start;
  Margin start_margin;
  std::vector<Step> steps;

  const Margin& margin_before(int step) const {
    return step == 0 ? start_margin : steps[step - 1].margin;
  }
  // The same way, driven from its end.
  Route reversed() const;
};

struct Path {
  Path(Route driven, const MotionModel& model, int robot, const Overlaps& overlaps);

  Route route;
  Pieces pieces;  // in order of time, from 0 to infinity
  double arrival = 0;
  double cost = 0;  // the arrival time plus the motion penalties
  double left = kInfinity, right = -kInfinity, bottom = kInfinity, top = -kInfinity;
  double widest = 0;  // no piece, with its gap, reaches farther from its middle pose
};

using PathPtr = std::shared_ptr<const Path>;

}  // namespace carchase
