// Finds conflicts. A conflict is two reservations of different robots that overlap in both space
// and time.
//
// Paths without a conflict keep the clearance at every instant. Paths with a conflict may keep it
// too, because a move reserves its whole sweep for its whole duration.
#pragma once

#include <optional>

#include "carchase_core/traffic/reservation_table.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The indices of two conflicting reservations, one in each path.
struct Conflict {
  int first, second;
};

// A quick test of bounding boxes. False means that the paths cannot conflict.
inline bool may_conflict(const TimedPath& first, const TimedPath& second) {
  const double reach = first.reach + second.reach;
  return first.left <= second.right + reach && second.left <= first.right + reach &&
         first.bottom <= second.top + reach && second.bottom <= first.top + reach;
}

// Returns the conflict that comes earliest along `first`, if there is any.
std::optional<Conflict> first_conflict(const TimedPath& first, const TimedPath& second);

// True if the path conflicts with another robot's reservation in the table.
bool has_conflict(const TimedPath& path, const ReservationTable& table);

// The same test for one reservation. `near` is scratch space.
bool has_conflict(const Reservation& reservation, const ReservationTable& table,
                  std::vector<Nearby>& near);

// Returns the other robots in the table that the path conflicts with, in ascending order.
std::vector<int> conflicting_robots(const TimedPath& path, const ReservationTable& table);

}  // namespace carchase
