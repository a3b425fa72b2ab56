// For one search: the other robots' runs round each place that it has come by, in order of time.
// A search comes by most places many times, with other headings and at other times.
#pragma once

#include <array>

#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {

// The other robots, as one search sees them. Any of the tables may be null.
struct Surroundings {
  // These three are hard: a path never conflicts with them.
  const ReservationTable* reserved = nullptr;     // the caller's robots, under way or parked
  const ReservationTable* planned = nullptr;      // paths that the solver holds fixed
  const ReservationTable* constraints = nullptr;  // of a node of the conflict tree
  // A path may conflict with these, at a price.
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
  // It lasts until the next call of `around`.
  struct Range {
    const Neighbour *first, *last;
    bool any_hard;
  };

  // The tables must not change until the next search begins. `robot`'s own runs are left out.
  void begin_search(const Surroundings& surroundings, int robot);
  const Surroundings& surroundings() const { return surroundings_; }
  int robot() const { return robot_; }
  bool empty() const { return empty_; }

  // All runs that may meet the box after that time, and some more. `size` is the footprint's.
  Range around(const Box& box, double size, double after);

 private:
  // Of a direct-mapped cache.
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
  std::vector<float> begins_;
};

}  // namespace carchase
