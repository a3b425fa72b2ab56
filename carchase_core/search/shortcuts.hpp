// Tidies a route that the search pieced together from short moves.
#pragma once

#include <functional>

#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// Whether the curve, cut into pieces, is free of obstacles.
bool is_open(const Curve& curve, Pose from, const MotionModel& model, const Berth& berth,
             const Margin& margin);

// Whether the steps, driven from the pose, may stand in for the route's from `first` up to `last`.
using ShortcutVeto =
    std::function<bool(const Pose& pose, const std::vector<Step>& steps, int first, int last)>;

// Replaces stretches that have the full margin by cheaper curves that steer less often. Returns
// whether it did; departures are then out of date.
bool take_shortcuts(Route& route, const MotionModel& model, const Berth& berth,
                    const ShortcutVeto& allowed = {});

// Sets the departures of a robot that has the map to itself.
void schedule_without_waits(Route& route, const MotionModel& model);

}  // namespace carchase
