// Shortcutting: tidies a path that the search put together from short primitives, by replacing
// stretches of it with single curves. The path keeps its ends, and stays free of obstacles.
#pragma once

#include <functional>

#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/vehicle/motion_model.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// Whether the curve, cut into primitives, is free of obstacles.
bool is_open(const Curve& curve, Pose from, const MotionModel& model,
             const EndpointClearance& at_start, const Margin& margin);

// Whether the steps, driven from the pose, may stand in for the path's from `first` up to `last`.
using ShortcutAllowed =
    std::function<bool(const Pose& pose, const std::vector<Step>& steps, int first, int last)>;

// Replaces stretches that have the full margin and steer often, where a curve is cheaper.
void take_shortcuts(Path& path, const MotionModel& model, const EndpointClearance& at_start,
                    const ShortcutAllowed& allowed = {});

}  // namespace carchase
