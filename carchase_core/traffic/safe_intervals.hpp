// Finds when a move or a pose is free of other robots. These are the safe intervals of SIPP
// (Phillips and Likhachev, 2011), computed on demand from reservation tables.
//
// Call `look_at` with a sweep, and the other methods then answer for that sweep. Hard reservations
// must be avoided, and soft ones may be crossed at a cost: see `Surroundings`. No answer depends on
// the order of the reservations in the tables, so a search does not depend on it either.
#pragma once

#include <cstdint>

#include "carchase_core/traffic/neighbourhoods.hpp"

namespace carchase {

// The time until which a robot may stand at a pose after it has arrived.
struct SafeInterval {
  double end;       // when the next reservation begins there, hard or soft
  double hard_end;  // when the next hard reservation begins there
};

// A move reserves its sweep from `lead` seconds before its departure until `tail` after it.
struct MoveWindow {
  double lead, tail;
};

// The times at which a robot can begin a move. It can continue without stopping at exactly the time
// `rolling`, or stop first and leave at any time from `from_rest` on. A robot that is accelerating
// is ahead of its nominal times (see `TimedPath`), by `rolling_lead` or `rest_lead` seconds.
struct DepartureOptions {
  double duration = 0;
  // `rolling` is infinite if the robot must stop first.
  double rolling = kInfinity, rolling_lead = 0;
  double from_rest = 0, rest_lead = 0;

  double earliest() const { return std::min(rolling, from_rest); }
  MoveWindow window(double departure) const {
    return {departure == rolling ? rolling_lead : rest_lead, duration};
  }
};

struct SoftConflicts {
  int count = 0;   // the number of robots in conflict
  int robot = -1;  // the lowest index among those robots
};

// Each thread needs its own instance.
class SafeIntervals {
 public:
  // See `Neighbourhoods::begin_search`.
  void begin_search(const Surroundings& surroundings, int robot) {
    neighbourhoods_.begin_search(surroundings, robot);
  }
  // Looks up the reservations that may come within `gap` of the sweep after the time `after`. Fewer
  // `halvings` are faster, but count more near misses with moving robots as conflicts.
  void look_at(const Sweep& sweep, double gap, double after, int halvings = kSweepHalvings);

  // Returns the first departure time at which the move is free, or infinity if the robot would have
  // to wait beyond `latest`. Soft reservations count only if `heed_soft` is set.
  double departure(const DepartureOptions& options, double latest, bool heed_soft);
  // Returns the seconds for which the sweep stays free after `time`, capped at `enough`.
  double free_after(double time, double enough, bool heed_soft);
  // Returns the robots whose soft reservations conflict with a departure at this time.
  SoftConflicts soft_conflicts(double departure, const MoveWindow& window);
  // Returns the first departure time that lets the next reservation go first. Returns infinity if
  // no further reservation begins before `latest`. Another reservation may still block the move at
  // the returned time.
  double next_opening(double departure, const MoveWindow& window, double latest);
  // Returns the safe interval of a robot that stands within the sweep from `arrival` on.
  SafeInterval safe_interval(const Sweep& standing, double gap, double arrival);

  // Returns the least cost of parking for good, no sooner than `arrival`. The cost is the time of
  // parking, plus `conflict_cost` for each robot with a later soft reservation there. The sweep
  // must be that of a standing robot.
  double cheapest_parking(double arrival, double conflict_cost);

 private:
  enum class Overlap : std::uint8_t { kUntested, kShared, kApart };

  // A reservation whose cover touches the sweep's cover. The exact test in space is put off until a
  // query overlaps the reservation in time.
  struct Encounter : Nearby {
    bool hard;
    Overlap overlap;
  };

  // True if `encounters_[index]` exists. If it does not yet, further runs that begin before `time`
  // are examined to find it.
  bool has_encounter(std::size_t index, double time) {
    return index < encounters_.size() || open_runs(time);
  }
  bool open_runs(double time);
  bool shares_space(const Reservation& reservation, const Sweep& sweep, double gap) const;
  // True if the encounter blocks the sweep at some time between `begin` and `end`.
  bool blocks(Encounter& encounter, double begin, double end);
  // Returns the first encounter found that blocks the sweep between those times, or null.
  const Encounter* blocker(double begin, double end, bool heed_soft);
  // Returns the time at which another robot first needs the standing pose after `arrival`.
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
