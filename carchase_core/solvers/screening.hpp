// Looks at starts and goals before any search. It refuses those that are blocked or overlap, and
// works out the margins at those that are short of room.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/traffic/trajectory_reservations.hpp"

namespace carchase {

// One of each for every planned robot.
struct Endpoints {
  std::vector<EndpointClearance> starts, goals;
};

// The starts must have passed `refuse_blocked_starts`. Throws a PlanningError. Reservations of
// reserved robots that crowd a start or goal give up their own gap, so that the planned robot's
// margin decides.
Endpoints screen(const Problem& problem, const World& world, const Settings& settings,
                 std::vector<TrajectoryReservations>& reserved);

}  // namespace carchase
