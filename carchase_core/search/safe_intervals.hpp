// When a move or a pose is free of other robots (SIPP: Phillips and Likhachev, 2011).
#pragma once

#include <array>

#include "carchase_core/world/traffic.hpp"

namespace carchase {

// The other robots, as one search sees them. Any of the indexes may be null.
struct Surroundings {
  std::array<const Traffic*, 3> hard = {};  // never to be met
  const Traffic* soft = nullptr;            // may be met, at a price
};

// Answers for one sweep at a time. No answer depends on the order of the pieces in the indexes.
class SafeIntervals {
 public:
  // A move claims its sweep from `lead` before its departure until `tail` after it.
  struct Claim {
    double lead, tail;
  };
  // When a robot standing at a pose would be met by any piece, and by a hard one.
  struct Stay {
    double until, at_most;
  };
  struct Contacts {
    int count = 0;   // of robots
    int robot = -1;  // the first of them
  };

  void begin_search(const Surroundings& surroundings, int robot);
  // Looks up what may meet the sweep after the given time.
  void look_at(const Sweep& sweep, double gap, double after);

  bool nothing_near() const { return near_.empty(); }
  // The first free departure from `earliest` on. Waiting at all means waiting until `after_stop`.
  double departure(double earliest, double after_stop, const Claim& claim, bool heed_soft);
  // The soft robots that a departure at this time would meet.
  Contacts contacts(double departure, const Claim& claim);
  // The first departure that would follow, not precede, the next piece; infinite if none does.
  double next_opening(double departure, const Claim& claim) const;
  // For a pose within the sweep.
  Stay stay(const Sweep& standing, double gap, double arrival) const;

  // For a standing sweep: the least cost of parking there for good no sooner than `arrival`, as
  // the time of parking plus `contact_cost` for each soft robot that comes later.
  double cheapest_parking(double arrival, double contact_cost);

 private:
  struct Near {
    double begin, end;
    const Piece* piece;
    bool soft;
    signed char meets;  // -1 until it is needed
  };

  bool meets(Near& near) const;
  bool first_contact_with(int robot);

  Surroundings surroundings_;
  int robot_ = -1;
  Sweep sweep_{};
  double gap_ = 0;
  std::vector<const Piece*> found_;
  std::vector<Near> near_;  // by begin
  std::vector<int> robots_;
};

}  // namespace carchase
