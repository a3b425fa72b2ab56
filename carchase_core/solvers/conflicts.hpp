// Where paths meet.
#pragma once

#include <optional>

#include "carchase_core/search/path.hpp"
#include "carchase_core/world/traffic.hpp"

namespace carchase {

// The numbers of two pieces, one of each path, that meet at the same time.
struct Meeting {
  int first, second;
};

std::optional<Meeting> first_meeting(const Path& first, const Path& second);

// The other robots in `traffic` that the path meets, in rising order.
std::vector<int> robots_met(const Path& path, const Traffic& traffic);

}  // namespace carchase
