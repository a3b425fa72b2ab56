// Straightens the paths of robots with acceleration limits. A real robot has to slow down wherever
// its steering changes, and a search in traffic changes it often.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// `paths` is valid throughout. Stops quietly at the deadline.
void smooth(Fleet& fleet, Paths& paths, const Deadline& deadline);

}  // namespace carchase
