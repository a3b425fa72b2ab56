// Where paths meet.
#pragma once

#include <optional>

#include "carchase_core/traffic/reservation_table.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The numbers of two pieces, one of each path, that meet at the same time.
struct Meeting {
  int first, second;
};

// False if the paths keep to different parts of the map.
inline bool may_meet(const Path& first, const Path& second) {
  const double reach = first.widest + second.widest;
  return first.left <= second.right + reach && second.left <= first.right + reach &&
         first.bottom <= second.top + reach && second.bottom <= first.top + reach;
}

std::optional<Meeting> first_meeting(const Path& first, const Path& second);

bool meets_any(const Path& path, const Traffic& traffic);

// The other robots in `traffic` that the path meets, in rising order.
std::vector<int> robots_met(const Path& path, const Traffic& traffic);

}  // namespace carchase
