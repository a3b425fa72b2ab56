// Keeps the passing order of a live schedule complete and free of cycles as itineraries change.
//
// A rule is kept even if it follows from other rules through a third robot. So any robot's
// itinerary can be cut without leaving two other robots unordered.
#pragma once

#include <functional>
#include <set>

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
// change goes through it, and revises or drops the forecast.
class LiveOrder {
 public:
  // What has happened to one robot in this round.
  struct Change {
    double cut = kInfinity;  // the least distance at which its itinerary has been cut
    bool has_new_rules = false;
  };

  explicit LiveOrder(double clearance) : clearance_(clearance) {}

  const std::vector<Itinerary>& fleet() const { return fleet_; }
  // Returns the itinerary as it was when the round began.
  const Itinerary& before(int robot) const;
  const CapacityZones& zones() const { return zones_; }
  const Change& change(int robot) const { return changes_[robot]; }
  // Returns the forecast, which is valid until the next change. After a change of map, call
  // `stop_short_of` first.
  Forecast& forecast(const Obstacles& map);

  // Has the next forecast worked out afresh, so that it shows what the revisions have brought
  // about.
  void drop_forecast() { forecast_.reset(); }

  // `roll_back` takes back all changes since the last `mark`, which must be in the same round.
  void mark();
  void roll_back();

  // Takes each robot's progress, and drops the stages that are driven and the rules that are met.
  void begin_round(const std::vector<RobotProgress>& progress);
  // Begins a round with the forecast of the last one, which takes long to make in a large fleet.
  // Returns false, and does nothing, if that forecast is gone.
  //
  // The itineraries keep the progress that the forecast was made from. They learn only how far each
  // robot is committed by now. A robot that is to get a new stop needs `prepare_for_new_stop`.
  bool begin_round_with_old_forecast(const std::vector<RobotProgress>& progress);
  bool has_old_forecast() const { return !latest_.empty(); }
  // Cancels the robot's next stop, and gives it its latest progress, with that `ready_in`.
  void prepare_for_new_stop(int robot, double ready_in);
  void undo_round();
  // Returns the itinerary, for a change that needs no new rules.
  Itinerary& edit(int robot);
  void note_trip(int robot, TripToStop trip) { journalled(robot).trip = std::move(trip); }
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
  // Cuts the itinerary for the sake of a robot that is planned first. In the forecast, the robot
  // vanishes `hold` seconds after it gets to the waypoint. It must then get new legs from there.
  void withdraw_route(int robot, double waypoint, double hold);
  // Cuts the itinerary at the waypoint, has `extend` add to it, and adds the rules. `times` are
  // those of the new moves in the present forecast.
  void replace(int robot, double waypoint, const std::function<void(Itinerary&)>& extend,
               const std::vector<Rule>& rules, const std::vector<Forecast::Span>& times);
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
  // Each robot's state before its first change since some moment.
  using Journal = std::map<int, std::pair<Itinerary, Change>>;

  void keep_in_queues(int leader, const std::vector<Rule>& rules);
  void forget_changes();
  void restore(Journal& journal);
  // These three leave the forecast to the caller. The first returns the itinerary for a change.
  Itinerary& journalled(int robot);
  void shorten(int robot, double waypoint);
  void add(const std::vector<Rule>& rules);

  CapacityZones zones_, zones_before_;
  std::vector<Itinerary> fleet_;
  Journal since_round_;
  std::optional<Journal> since_mark_;
  std::vector<Change> changes_;
  std::vector<RobotProgress> latest_;  // empty unless the forecast is from an earlier round
  std::optional<Forecast> forecast_;
  bool has_the_marked_forecast_ = false;
  std::set<int> withdrawn_;    // the robots that have had `withdraw_route`, and no new legs yet
  std::vector<Rule> put_off_;  // the rules that `wait_outside` has yet to look at
  double clearance_;
};

}  // namespace carchase
