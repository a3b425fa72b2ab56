// Finds conflicts: two reservations of different robots that share floor at the same time.
//
// Paths without a conflict keep the clearance at every instant. The reverse does not hold, since a
// move reserves its whole sweep.
#pragma once

#include <optional>

#include "carchase_core/traffic/reservation_table.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The numbers of two reservations, one of each path, that conflict.
struct Conflict {
  int first, second;
};

// False if the paths keep to different parts of the map.
inline bool may_conflict(const TimedPath& first, const TimedPath& second) {
  const double reach = first.reach + second.reach;
  return first.left <= second.right + reach && second.left <= first.right + reach &&
         first.bottom <= second.top + reach && second.bottom <= first.top + reach;
}

// The earliest along `first`.
std::optional<Conflict> first_conflict(const TimedPath& first, const TimedPath& second);

// The path's own robot does not count.
bool has_conflict(const TimedPath& path, const ReservationTable& table);

// `near` is scratch space.
bool has_conflict(const Reservation& reservation, const ReservationTable& table,
                  std::vector<Nearby>& near);

// The other robots in the table that the path conflicts with, in rising order.
std::vector<int> conflicting_robots(const TimedPath& path, const ReservationTable& table);

}  // namespace carchase
