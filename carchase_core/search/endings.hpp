// Moves the end of a path to another pose within `goal_tolerance`, if that spares the robot a
// disproportionate manoeuvre, such as a loop to gain a few centimetres.
#pragma once

#include "carchase_core/search/goal_region.hpp"
#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// `end` is the pose at which `path` ends. Both are updated if a better ending is found.
void improve_ending(Path& path, Pose& end, const Trip& trip, const GoalRegion& region);

}  // namespace carchase
