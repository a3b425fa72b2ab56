// Gives a path a better end within its goal's region: the heading with which the robot comes
// anyway, or a pose nearby that spares it a manoeuvre out of all proportion.
#pragma once

#include "carchase_core/search/goal_region.hpp"
#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// The path ends at `end`, and both may change.
void improve_ending(Path& path, Pose& end, const Trip& trip, const GoalRegion& region);

}  // namespace carchase
