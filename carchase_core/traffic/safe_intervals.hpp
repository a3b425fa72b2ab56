// When a move or a pose is free of other robots (SIPP: Phillips and Likhachev, 2011).
#pragma once

#include <array>
#include <cstdint>

#include "carchase_core/traffic/reservation_table.hpp"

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
  // Looks up what may meet the sweep after the given time. Fewer halvings are faster, and take more
  // near misses with moving robots for contacts.
  void look_at(const Sweep& sweep, double gap, double after, int halvings = kSweepHalvings);

  // When a robot can set off: at once if it is rolling, or after a stop.
  struct Chances {
    double duration;
    double rolling, rolling_lead;  // the time is infinite if it cannot roll on
    double from_rest, rest_lead;

    Claim claim(double departure) const {
      return {departure == rolling ? rolling_lead : rest_lead, duration};
    }
  };

  // The first free departure, waiting no longer than until `latest`; or infinity.
  double departure(const Chances& chances, double latest, bool heed_soft);
  // For how long the sweep stays free after `time`, up to `enough`.
  double free_after(double time, double enough, bool heed_soft);
  // The soft robots that a departure at this time would meet.
  Contacts contacts(double departure, const Claim& claim);
  // The first departure that would follow, not precede, the next piece; infinite if none does.
  double next_opening(double departure, const Claim& claim) const;
  // For a pose within the sweep.
  Stay stay(const Sweep& standing, double gap, double arrival);

  // For a standing sweep: the least cost of parking there for good no sooner than `arrival`, as
  // the time of parking plus `contact_cost` for each soft robot that comes later.
  double cheapest_parking(double arrival, double contact_cost);

 private:
  bool meets(const Piece& piece, const Sweep& sweep, double gap) const;
  bool meets_between(std::size_t i, double begin, double end);
  double first_meeting(std::size_t first, std::size_t last, const Sweep& standing, double gap,
                       double arrival);
  bool first_contact_with(int robot);

  Surroundings surroundings_;
  int robot_ = -1;
  Sweep sweep_{};
  double gap_ = 0;
  int halvings_ = 0;
  std::vector<Nearby> near_;  // the hard ones first
  std::size_t hard_count_ = 0;
  std::vector<std::uint8_t> marks_;
  std::vector<Nearby> coming_;
  std::vector<int> robots_;
};

}  // namespace carchase
