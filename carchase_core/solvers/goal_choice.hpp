// Chooses the exact goal pose of each robot that has a free heading or a goal tolerance, before any
// solver runs. It plans the robot alone to a few poses that have room, and keeps the best.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Writes the chosen poses into `problem`, and returns the paths that were found to them. The starts
// must not be blocked. If a robot has no good choice, it keeps a goal that screening or the search
// will refuse. If time runs out, `unsettled` receives the robots that were still choosing.
KnownPaths choose_goals(Problem& problem, const World& world, const Settings& settings,
                        SearchCounters& counters, std::vector<int>& unsettled,
                        const Deadline& deadline);

}  // namespace carchase
