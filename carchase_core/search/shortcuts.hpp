// Tidies a route that the search pieced together from short moves.
#pragma once

#include "carchase_core/search/path.hpp"

namespace carchase {

// Whether the curve, cut into pieces, is free of obstacles.
bool is_open(const Curve& curve, Pose from, const MotionModel& model, const Berth& berth,
             const Margin& margin);

// Replaces stretches that have the full margin by cheaper curves, which also steer less often.
void take_shortcuts(Route& route, const MotionModel& model, const Berth& berth);

// Sets the departures of a robot that has the map to itself.
void schedule_without_waits(Route& route, const MotionModel& model);

}  // namespace carchase
