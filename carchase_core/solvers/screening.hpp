// Refuses starts and goals that cannot work, and finds those that are short of room.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/settings.hpp"

namespace carchase {

struct Berths {
  std::vector<Berth> starts, goals;
};

// Throws a Refusal. Pieces of reserved robots that crowd a start or goal give up their own gap, so
// that the planned robot's margin decides.
Berths screen(const Problem& problem, const Obstacles& map, const Settings& settings,
              std::vector<Claims>& reserved);

}  // namespace carchase
