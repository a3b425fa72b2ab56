// Finds what blocks a robot that drives on step by step. The other robots' runs are gathered for
// a few steps and seconds at once, and there are seldom more than two or three.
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

  // Of the reservations within `gap` of the sweep between the two times, the one that ends last.
  // Null if there is none. With `only`, just that robot's count. As in a search, a near miss with
  // a moving robot may be taken for a conflict.
  const Reservation* blocker(const Sweep& sweep, double gap, double begin, double end,
                             int only = -1);

  // Visits those whose covers meet the sweep's at about that time, each with its robot. That
  // often settles it without reading the reservation from memory.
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
  // What the runs have been gathered for.
  double x_ = 0, y_ = 0, radius_ = -1, begin_ = 0, end_ = 0;
  std::vector<NearbyRun> runs_;
};

}  // namespace carchase
