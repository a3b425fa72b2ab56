// Shortcutting: pulls taut a path that the search put together from short primitives, by replacing
// stretches of it with single curves. The path keeps its ends, and stays free of obstacles.
//
// A shortcut leads from the beginning of one bend to the end of a later one. It mostly shares those
// two, and so adds no steering of its own.
#pragma once

#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

std::vector<Step> steps_of(const Curve& curve, const MotionModel& model, const Margin& margin);

// Whether the curve, cut into primitives, is free of obstacles.
bool is_open(const Curve& curve, Pose from, const MotionModel& model,
             const EndpointClearance& at_start, const Margin& margin);

// The other robots, and when this one drives each step among them.
struct ShortcutTraffic {
  SafeIntervals& intervals;
  Departures departures;
};

// Replaces stretches that have the full margin, where a curve is cheaper. In traffic the curve must
// be free at about the time at which the robot would come; the waits along the new path have yet to
// be found. Returns whether the path has changed.
bool take_shortcuts(Path& path, const MotionModel& model, const EndpointClearance& at_start,
                    ShortcutTraffic* traffic = nullptr);

}  // namespace carchase
