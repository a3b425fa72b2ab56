// A cache for one search. For each place that the search has visited, it holds the other robots'
// runs (see `ReservationRun`) nearby, sorted by time. It pays off because a search visits most
// places many times, with different headings and at different times.
#pragma once

#include <array>

#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {

// The other robots, as one search sees them. Any of the tables may be null.
struct Surroundings {
  // These three tables are hard: a path must not conflict with them.
  const ReservationTable* reserved = nullptr;     // the caller's robots, under way or parked
  const ReservationTable* planned = nullptr;      // paths that the solver holds fixed
  const ReservationTable* constraints = nullptr;  // the constraints of a conflict tree node
  // This table is soft: a path may conflict with it, at a cost.
  const ReservationTable* soft = nullptr;

  std::array<const ReservationTable*, 3> hard() const { return {reserved, planned, constraints}; }
  std::array<const ReservationTable*, 4> all() const {
    return {reserved, planned, constraints, soft};
  }
};

class Neighbourhoods {
 public:
  struct Neighbour : NearbyRun {
    bool hard;
  };
  // A range is valid until the next call of `around`.
  struct Range {
    const Neighbour *first, *last;
    bool any_hard;
  };

  // The tables must not change until the next search begins. `robot`'s own runs are left out.
  void begin_search(const Surroundings& surroundings, int robot);
  const Surroundings& surroundings() const { return surroundings_; }
  int robot() const { return robot_; }

  // Returns all runs that may touch the box after the time `after`, and perhaps some others. `size`
  // is the size of the robot's footprint.
  Range around(const Box& box, double size, double after);

 private:
  // One slot of a direct-mapped cache. The reservation runs near its position are those in
  // `neighbours_` from `first` to `last`.
  struct Slot {
    double x, y, radius, after;
    unsigned generation = 0, first, last;
    bool any_hard;
  };

  void fill(Slot& slot);

  Surroundings surroundings_;
  int robot_ = -1;
  bool empty_ = true;
  unsigned generation_ = 0;
  std::vector<Slot> slots_;
  std::vector<Neighbour> neighbours_;
  std::vector<NearbyRun> found_;
};

}  // namespace carchase
