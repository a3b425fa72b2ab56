// Zones that hold only so many robots at a time.
//
// A zone with a capacity of n has n *slots*. Each visit of a robot to the zone takes one slot, and
// two visits with the same slot conflict, just as two moves over the same floor do. So the search
// keeps such visits apart in time, the passing order makes the later robot wait outside, and no
// deadlock can arise that the floor itself would not allow.
#pragma once

#include "carchase_core/lifelong/forecast.hpp"
#include "carchase_core/map/world.hpp"

namespace carchase {

// For each zone with a capacity: the slot that a robot takes there.
using Slots = std::vector<int>;

// Returns boxes that together cover the polygon. They are exact if its edges are at right angles.
std::vector<Sweep> boxes_over(const std::vector<Point>& corners);

class CapacityZones {
 public:
  CapacityZones() = default;
  CapacityZones(const World& world, double clearance);

  bool empty() const { return zones_.empty(); }
  bool operator==(const CapacityZones& other) const { return zones_ == other.zones_; }
  // The metres from a zone within which a robot counts as inside, since it may be off its path.
  double margin() const { return margin_; }
  bool touches(int zone, const Sweep& sweep, double spare = 0) const;
  bool touches_any(const Sweep& sweep) const;

  // Returns the slots for new legs that begin at `distance`. A robot keeps its slot in a zone that
  // it is inside. Elsewhere it takes the slot that is free for good soonest.
  Slots choose(int robot, double distance, const Forecast& forecast) const;
  // Returns the visits of a robot that has been put down in those places without being planned.
  // It gets slots that nobody who is inside has, or `Visit::kEverySlot` if there are none.
  std::vector<Visit> visits_of(int robot, const std::vector<Sweep>& space,
                               const std::vector<Itinerary>& fleet) const;
  // Appends reservations that close each zone to a search while other robots have its slot.
  // `start` and `time` say where and when the search begins.
  void reserve(int robot, const Slots& slots, const Sweep& start, double time,
               const Forecast& forecast, Reservations& closed) const;
  // Appends the robots that end their itineraries in a slot which the path needs.
  void find_parked(int robot, const Slots& slots, const std::vector<Sweep>& path,
                   const std::vector<Itinerary>& fleet, std::vector<int>& parked) const;

 private:
  struct Limited {
    std::vector<Point> corners;
    int capacity;
    std::vector<Sweep> boxes;

    bool operator==(const Limited& other) const {
      return corners == other.corners && capacity == other.capacity;
    }
  };

  // A robot may find itself in the margin of a zone that is full, as when it is loaded there. It
  // then counts as outside for as long as it comes no nearer. Returns how much of the margin it
  // need not keep, as a negative `spare` for `touches`. That is 0 for every other robot.
  double excused(int robot, int zone, int slot, const Sweep& start, double time,
                 const Forecast& forecast) const;

  friend class NewVisits;
  std::vector<Limited> zones_;
  double margin_ = 0;
};

// Works out the visits of a robot's new legs, and the rules that order them among all other visits.
class NewVisits {
 public:
  // The new legs replace the robot's itinerary from `splice` on. It is at `start` at that `time`.
  NewVisits(const CapacityZones& zones, int robot, const Slots& slots, double splice,
            const Sweep& start, double time, const Forecast& forecast);

  // Call this for each new move in turn. `planned` has its sweep and its times.
  void add(const Reservation& planned, const Leg::Move& move);
  // Returns all of the robot's visits, and appends their rules. `standing` is the robot at the end.
  // Throws a PlanningError if a visit overlaps another in time, as the search can let it by a hair.
  std::vector<Visit> finish(const Sweep& standing, std::vector<Rule>& rules);

 private:
  struct Timed {
    Visit visit;
    double begin, end;
  };

  const CapacityZones& zones_;
  int robot_;
  const Slots& slots_;
  double splice_, distance_;
  const Forecast& forecast_;
  std::vector<double> excused_;  // for each zone
  std::vector<Visit> past_;
  std::vector<Timed> timed_;
};

}  // namespace carchase
