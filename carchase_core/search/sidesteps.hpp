// Shifts a path sideways where it has less room than `preferred_clearance`, or cuts the edge of a
// slow or costly area. The search is too greedy to care about a few centimetres.
//
// A stretch is shifted as a whole, and joined to the rest of the path by a curve at each end.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// Returns true if the path has changed. `traffic` is null if there are no other robots.
bool take_sidesteps(Path& path, const Trip& trip, double preferred_clearance,
                    EditingTraffic* traffic, const Deadline& deadline);

}  // namespace carchase
