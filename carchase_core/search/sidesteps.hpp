// Moves a path aside where it has less room than `preferred_clearance`, or clips slow or costly
// floor. The search is too greedy to mind a few centimetres.
//
// A stretch is shifted as a whole, and joined to the rest by a curve at either end.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// Returns whether the path has changed. `traffic` is null for a robot alone.
bool take_sidesteps(Path& path, const Trip& trip, double preferred_clearance,
                    EditingTraffic* traffic, const Deadline& deadline);

}  // namespace carchase
