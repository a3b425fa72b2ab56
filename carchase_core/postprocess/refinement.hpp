// Adds clothoids to the paths of vehicles with a `steering_time`, once the plan has no conflicts.
// This works after any solver, as in CSDO (arXiv:2405.20858).
//
// A refined path keeps the times of the rough path. The robot cannot drive to those times: they
// only say who passes first, and the plan must be scheduled afterwards.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Returns one robot's refined path, which avoids the reservations in `tables`. Null tables are
// skipped. `vehicle` has the robot's true limits, which may differ from those that the agent was
// searched with.
TimedPathPtr refined(const Agent& agent, const Vehicle& vehicle, const TimedPath& path,
                     std::vector<const ReservationTable*> tables, const Deadline& deadline);

// Refines the fleet's paths. `paths` is free of conflicts at all times. At the deadline this
// returns without throwing, and robots whose paths are still rough will stop to steer.
void refine(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
