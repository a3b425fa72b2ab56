// Settles where each robot with a free heading or a goal tolerance is to end, before any solver
// runs. It plans the robot alone to a few poses that have room, and keeps the best.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Changes the goals of `problem`, and returns the paths that it found to them. A goal for which
// there is no good choice is left for screening or the search to refuse. The starts must be usable.
// If time runs out, `unsettled` are the robots that took it.
KnownPaths choose_goals(Problem& problem, const World& world, const Settings& settings,
                        SearchCounters& counters, std::vector<int>& unsettled,
                        const Deadline& deadline);

}  // namespace carchase
