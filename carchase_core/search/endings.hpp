// Moves the end of a path to a pose nearby, within `goal_tolerance`, if that spares the robot a
// manoeuvre that is out of all proportion.
#pragma once

#include "carchase_core/search/goal_region.hpp"
#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// The path ends at `end`, and both may change.
void improve_ending(Path& path, Pose& end, const Trip& trip, const GoalRegion& region);

}  // namespace carchase
