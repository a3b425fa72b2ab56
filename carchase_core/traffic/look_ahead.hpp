// Finds the reservations that block a robot as it follows a path step by step. The other robots'
// runs (see `ReservationRun`) are fetched for several steps at once. There are seldom more than two
// or three of them, so each step is quick to test.
#pragma once

#include "carchase_core/traffic/neighbourhoods.hpp"

namespace carchase {

class LookAhead {
 public:
  // The tables must not change until the next search begins. `robot`'s own runs are left out.
  void begin_search(const Surroundings& surroundings, int robot) {
    surroundings_ = surroundings;
    robot_ = robot;
    radius_ = -1;
  }

  // Returns the reservation that ends last, among those within `gap` of the sweep between `begin`
  // and `end`, or null if there is none. If `only` is a robot's index, other robots are ignored. As
  // in a search, a near miss with a moving robot may count as a conflict.
  const Reservation* blocker(const Sweep& sweep, double gap, double begin, double end,
                             int only = -1);

  // Calls `visit(reservation, robot)` for each reservation whose cover touches the sweep's cover at
  // about that time. The robot's index is passed separately, because it often lets the caller skip
  // the reservation without loading it from memory.
  template <class Visit>
  void for_near(const Sweep& sweep, double begin, double end, Visit visit) {
    const Box cover = sweep.cover();
    if (begin < begin_ || end > end_ || norm(cover.x - x_, cover.y - y_) + cover.radius() > radius_)
      gather(sweep, cover, begin, end);
    const Probe probe(cover, begin, end);
    for (const NearbyRun& each : runs_) {
      if (each.begin >= probe.end || each.end <= probe.begin) continue;
      for (unsigned lanes = each.run->touching(probe); lanes != 0; lanes &= lanes - 1)
        visit(each.run->first[__builtin_ctz(lanes)], each.run->robot);
    }
  }

 private:
  void gather(const Sweep& sweep, const Box& cover, double begin, double end);

  Surroundings surroundings_;
  int robot_ = -1;
  // The disc and the time span that `runs_` was fetched for.
  double x_ = 0, y_ = 0, radius_ = -1, begin_ = 0, end_ = 0;
  std::vector<NearbyRun> runs_;
};

}  // namespace carchase
