// Keeps the passing order of a live schedule complete and free of cycles as itineraries change.
//
// No wait is left out because it follows from others through a third robot. So any robot's
// itinerary can be cut without opening a gap between two others.
#pragma once

#include "carchase_core/lifelong/forecast.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The waits between a new leg and the rest of the fleet. `path` has the times at which the leg was
// found to be free in the forecast. With `from_a_queue`, the robot sets off only once the last of
// its leaders is as far as it was then forecast to be.
void find_rules(int robot, const Leg& leg, const TimedPath& path, bool from_a_queue,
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
  const Change& change(int robot) const { return changes_[robot]; }
  // The result is valid until the next change. The map may change only with `stop_short_of`.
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

  // Those that waited for it to get farther now wait only until it is there.
  void cut(int robot, double waypoint);
  // At that place, or where it can stop if that is later. Returns whether that cuts anything.
  bool cut_as_soon_as(int robot, double distance);
  void add(const std::vector<Rule>& rules);
  // For a robot that will now stay at its end: stops those that were to pass there later, and so
  // on.
  void stop_followers_of(int robot);
  // Stops each robot before the first move that the site forbids, and then its followers.
  void stop_short_of(const World& world, const Settings& settings);

 private:
  std::vector<Itinerary> fleet_, before_;
  std::vector<Change> changes_;
  std::optional<Forecast> forecast_;
  double clearance_;
};

}  // namespace carchase
