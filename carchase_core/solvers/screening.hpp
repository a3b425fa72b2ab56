// Checks the starts and goals before any search. It refuses those that are blocked or overlap, and
// works out reduced margins for those that have less room than the clearance.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/traffic/trajectory_reservations.hpp"

namespace carchase {

// Each vector has an entry for every planned robot.
struct Endpoints {
  std::vector<EndpointClearance> starts, goals;
};

// Returns the margins at all starts and goals. Throws a PlanningError if a goal is blocked, or if
// two starts or two goals overlap. The starts must have passed `refuse_blocked_starts`.
//
// This also changes `reserved`. A reservation within the clearance of its neighbour's start or goal
// loses its own gap, so that the planned robot's margin decides how near the two may come.
Endpoints screen(const Problem& problem, const World& world, const Settings& settings,
                 std::vector<TrajectoryReservations>& reserved);

}  // namespace carchase
