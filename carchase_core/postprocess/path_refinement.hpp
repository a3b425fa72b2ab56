// Turns one robot's "rough" path of arcs and lines into a path whose curvature changes only along
// clothoids ("ramps"), so that the robot can steer as it drives (after Fraichard and Scheuer,
// 2004).
//
// Where the new path is blocked, the ramps are shortened, and the robot has to slow down for them.
// As a last resort the rough steps are kept, and the robot stops to steer. So there is always a
// result, with the same start and goal.
#pragma once

#include <functional>

#include "carchase_core/deadline.hpp"
#include "carchase_core/postprocess/ramp_layout.hpp"

namespace carchase {

// A step of the refined path. It replaces a part of one step of the rough path.
struct RefinedStep {
  Clothoid clothoid;
  int rough_step;
  double from, to;  // where that part begins and ends, as shares of the rough step
};

// Returns true if the step must not be driven from the pose.
using StepBlocked = std::function<bool(const Pose& pose, const RefinedStep& step)>;

// Only the steps from `first` up to `last` may change.
std::vector<RefinedStep> refine_path(const RoughPath& path, int first, int last,
                                     const Vehicle& vehicle, const StepBlocked& blocked,
                                     const Deadline& deadline);

}  // namespace carchase
