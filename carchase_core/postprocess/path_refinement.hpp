// Turns one robot's path of arcs and lines into one whose curvature changes only along clothoids,
// so that the robot steers as it drives (after Fraichard and Scheuer, 2004).
//
// Where the new path is blocked, it is first nudged aside. Then its ramps there get shorter, which
// the robot makes up for by slowing down. In the end the old steps are kept, and the robot stops to
// steer. So there always is a result, with the same start and goal.
#pragma once

#include <functional>

#include "carchase_core/deadline.hpp"
#include "carchase_core/postprocess/ramp_layout.hpp"

namespace carchase {

// It stands for a part of one step of the rough path.
struct RefinedStep {
  Clothoid clothoid;
  int rough_step;
  double from, to;  // as shares of that step
};

// Whether the step must not be driven from the pose.
using StepBlocked = std::function<bool(const Pose& pose, const RefinedStep& step)>;

// Only the steps from `first` up to `last` may change.
std::vector<RefinedStep> refine_path(const RoughPath& path, int first, int last,
                                     const Vehicle& vehicle, const StepBlocked& blocked,
                                     const Deadline& deadline);

}  // namespace carchase
