// Keeps the passing order of a live schedule complete and free of cycles as itineraries change.
//
// A rule is kept even if it follows from other rules through a third robot. So any robot's
// itinerary can be cut without leaving two other robots unordered.
#pragma once

#include "carchase_core/lifelong/capacity.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// A move of a new leg, with its space and the times at which that space is free in the forecast.
struct PlannedMove {
  Reservation reservation;
  const Leg::Move* move;
  bool is_load = false;  // true for the space of a load, which the search has not tested exactly
};

// Pairs the stage's moves with the reservations of the path that the stage was made from. A move
// that reserves the space of a load comes twice.
std::vector<PlannedMove> planned_moves(const Stage& stage, const TimedPath& path);

// Appends the rules between the moves of a new leg and the rest of the fleet.
//
// With `from_a_queue`, one more rule keeps the robot in its queue until its last leader has got as
// far as the forecast has it when the robot sets off.
void find_rules(int robot, const std::vector<PlannedMove>& moves, bool from_a_queue,
                double clearance, Forecast& forecast, std::vector<Rule>& rules);

// Owns the itineraries, their forecast, and the record of what has changed in this round. Every
// change goes through it and drops the forecast, so the forecast is never stale.
class LiveOrder {
 public:
  // What has happened to one robot in this round.
  struct Change {
    double cut = kInfinity;  // the least distance at which its itinerary has been cut
    bool has_new_rules = false;
  };

  explicit LiveOrder(double clearance) : clearance_(clearance) {}

  const std::vector<Itinerary>& fleet() const { return fleet_; }
  // The itineraries as they were when the round began.
  const std::vector<Itinerary>& before() const { return before_; }
  const CapacityZones& zones() const { return zones_; }
  const Change& change(int robot) const { return changes_[robot]; }
  // Returns the forecast, which is valid until the next change. After a change of map, call
  // `stop_short_of` first.
  Forecast& forecast(const Obstacles& map);

  // Takes each robot's progress, and drops the stages that are driven and the rules that are met.
  void begin_round(const std::vector<RobotProgress>& progress);
  void undo_round();
  // Returns the itinerary, for a change that needs no new rules.
  Itinerary& edit(int robot);
  // Replaces the robot's itinerary by one in which it stands. The robot may be new.
  void place(int robot, Itinerary standing);
  void remove(int robot);
  // Expresses all poses in the frame whose origin is `to`, instead of `from`.
  void reframe(const Pose& from, const Pose& to);

  // Ends the robot's itinerary at the waypoint. Followers that waited for the robot to get farther
  // then wait only until it reaches the waypoint.
  void cut(int robot, double waypoint);
  // Cuts the itinerary at `distance`, or at the first place where the robot can stop if that is
  // later. Returns true if anything was cut off.
  bool cut_as_soon_as(int robot, double distance);
  void add(const std::vector<Rule>& rules);
  // Some of the new `rules` may have a robot wait in a no-parking zone while its leader dwells, and
  // that can take any time. This makes each such robot wait before the zone, where it can.
  void wait_outside(const World& world, const std::vector<Rule>& rules);
  // Call this for a robot that will stay at the end of its itinerary. It stops the robots that were
  // to pass there later, then the robots that those block, and so on.
  void stop_followers_of(int robot);
  // Stops each robot before the first move that the site forbids, and then its followers.
  void stop_short_of(const World& world, const Settings& settings);
  // If the zones have changed, this stops each robot short of them, or else as soon as it can.
  void set_zones(CapacityZones zones);

 private:
  CapacityZones zones_, zones_before_;
  std::vector<Itinerary> fleet_, before_;
  std::vector<Change> changes_;
  std::optional<Forecast> forecast_;
  double clearance_;
};

}  // namespace carchase
