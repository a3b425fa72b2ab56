// When a move or a pose is free of other robots: the safe intervals of SIPP (Phillips and
// Likhachev, 2011), worked out on demand from reservation tables.
//
// Call `look_at` with a sweep; the other methods then answer for that sweep. No answer depends on
// the order of the reservations in the tables, so neither does a search.
#pragma once

#include <cstdint>

#include "carchase_core/traffic/neighbourhoods.hpp"

namespace carchase {

// How long a robot may stand at a pose, from its arrival on.
struct SafeInterval {
  double end;       // when any reservation comes
  double hard_end;  // when a hard one does
};

// A move reserves its sweep from `lead` seconds before its departure until `tail` after it.
struct MoveWindow {
  double lead, tail;
};

// When a robot can set off on a move: at once if it is rolling, or at any time after a stop. One
// that is speeding up is ahead of its nominal times, by the lead.
struct DepartureOptions {
  double duration = 0;
  double rolling = kInfinity, rolling_lead = 0;  // infinite if it cannot roll on
  double from_rest = 0, rest_lead = 0;

  double earliest() const { return std::min(rolling, from_rest); }
  MoveWindow window(double departure) const {
    return {departure == rolling ? rolling_lead : rest_lead, duration};
  }
};

struct SoftConflicts {
  int count = 0;   // of robots
  int robot = -1;  // the lowest of their numbers
};

// Each thread needs its own.
class SafeIntervals {
 public:
  // See `Neighbourhoods::begin_search`.
  void begin_search(const Surroundings& surroundings, int robot) {
    neighbourhoods_.begin_search(surroundings, robot);
  }
  // Looks up what may come within `gap` of the sweep after the given time. Fewer halvings are
  // faster, and take more near misses with moving robots for conflicts.
  void look_at(const Sweep& sweep, double gap, double after, int halvings = kSweepHalvings);

  // The first free departure, waiting no longer than until `latest`; or infinity.
  double departure(const DepartureOptions& options, double latest, bool heed_soft);
  // For how long the sweep stays free after `time`, up to `enough`.
  double free_after(double time, double enough, bool heed_soft);
  // The soft robots that a departure at this time would conflict with.
  SoftConflicts soft_conflicts(double departure, const MoveWindow& window);
  // The first departure that would follow, not precede, the next reservation; infinite if none
  // comes before `latest`. It may not be free.
  double next_opening(double departure, const MoveWindow& window, double latest);
  // For a pose within the sweep.
  SafeInterval safe_interval(const Sweep& standing, double gap, double arrival);

  // For a standing sweep: the least cost of parking there for good no sooner than `arrival`, as
  // the time of parking plus `conflict_cost` for each soft robot that comes later.
  double cheapest_parking(double arrival, double conflict_cost);

 private:
  enum class Floor : std::uint8_t { kUntested, kShared, kApart };

  // A reservation whose cover meets the sweep's. It is tested closely only when its time matters.
  struct Encounter : Nearby {
    bool hard;
    Floor floor;
  };

  // Whether there is an encounter of that number. Further runs are opened to find one, if they
  // begin before `time`.
  bool has_encounter(std::size_t index, double time) {
    return index < encounters_.size() || open_runs(time);
  }
  bool open_runs(double time);
  bool shares_floor(const Reservation& reservation, const Sweep& sweep, double gap) const;
  // Whether it is in the way of the sweep at some time between the two.
  bool blocks(Encounter& encounter, double begin, double end);
  // The first encounter to be found that does so; null if there is none.
  const Encounter* blocker(double begin, double end, bool heed_soft);
  // When the first robot comes to the pose.
  double first_coming(const Sweep& standing, double gap, double arrival, bool heed_soft);
  // Adds to robots_, and returns whether the robot is new there.
  bool note_robot(int robot);

  Neighbourhoods neighbourhoods_;
  Sweep sweep_{};
  Probe probe_{};
  double gap_ = 0;
  int halvings_ = 0;
  Neighbourhoods::Range unopened_{};
  std::vector<Encounter> encounters_;
  std::vector<Nearby> near_;
  std::vector<int> robots_;
};

}  // namespace carchase
