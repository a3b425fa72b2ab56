#include "carchase_core/traffic/conflicts.hpp"

#include "carchase_core/traffic/look_ahead.hpp"

namespace carchase {
namespace {

std::vector<int> find_robots(const TimedPath& path, const ReservationTable& table,
                             std::size_t enough) {
  std::vector<int> robots;
  LookAhead others;
  others.begin_search({&table}, path.reservations[0].robot);
  for (const Reservation& own : path.reservations) {
    others.for_near(own.sweep, own.begin, own.end, [&](const Reservation& other, int) {
      if (own.overlaps_in_time(other) &&
          std::find(robots.begin(), robots.end(), other.robot) == robots.end() &&
          other.shares_space(own)) {
        robots.push_back(other.robot);
      }
    });
    if (robots.size() >= enough) break;
  }
  return robots;
}

}  // namespace

std::optional<Conflict> first_conflict(const TimedPath& first, const TimedPath& second) {
  if (!may_conflict(first, second)) return std::nullopt;
  const double reach = first.reach + second.reach;
  const Reservations &own = first.reservations, &others = second.reservations;
  for (std::size_t i = 0, oldest = 0; i < own.size(); ++i) {
    const Reservation& reservation = own[i];
    while (others[oldest].end <= reservation.begin) ++oldest;
    for (std::size_t j = oldest; j < others.size() && others[j].begin < reservation.end; ++j) {
      const Reservation& other = others[j];
      const double dx = reservation.sweep.middle.x - other.sweep.middle.x;
      const double dy = reservation.sweep.middle.y - other.sweep.middle.y;
      if (dx * dx + dy * dy < reach * reach && reservation.overlaps_in_time(other) &&
          other.shares_space(reservation)) {
        return Conflict{static_cast<int>(i), static_cast<int>(j)};
      }
    }
  }
  return std::nullopt;
}

bool has_conflict(const TimedPath& path, const ReservationTable& table) {
  return !find_robots(path, table, 1).empty();
}

bool has_conflict(const Reservation& reservation, const ReservationTable& table,
                  std::vector<Nearby>& near) {
  near.clear();
  table.collect(reservation.sweep.cover(), reservation.begin, reservation.end, reservation.robot,
                near);
  return std::any_of(near.begin(), near.end(), [&](const Nearby& each) {
    return reservation.overlaps_in_time(*each.reservation) &&
           each.reservation->shares_space(reservation);
  });
}

std::vector<int> conflicting_robots(const TimedPath& path, const ReservationTable& table) {
  std::vector<int> robots = find_robots(path, table, SIZE_MAX);
  std::sort(robots.begin(), robots.end());
  return robots;
}

}  // namespace carchase
