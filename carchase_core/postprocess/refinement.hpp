// Gives the paths of vehicles with a `steering_time` their clothoids, once the plan has no
// conflicts. It works after any solver, as in CSDO (arXiv:2405.20858).
//
// A refined path keeps the times of the rough one. Those are no longer true: they only say who goes
// first, and the plan has to be scheduled.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// One robot's path, among the reservations of the tables, which may be null.
TimedPathPtr refined(const Agent& agent, const Vehicle& vehicle, int robot, const TimedPath& path,
                     std::vector<const ReservationTable*> tables, const Deadline& deadline);

// `paths` is free of conflicts throughout. Stops quietly at the deadline; robots whose paths are
// still rough then stop to steer.
void refine(Fleet& fleet, TimedPaths& paths, const Deadline& deadline);

}  // namespace carchase
