// The core's second entry point: one schedule for a fleet that is already driving. It holds each
// robot's itinerary and the passing order, and changes them one robot at a time.
//
// The caller works in rounds. A round begins with `observe`, makes any number of changes, and ends
// with `changes`. The caller then sends the changes to the robots, or calls `undo` if the robots
// have driven too far meanwhile. Only one thread at a time may use a schedule.
#pragma once

#include <map>
#include <memory>

#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/rules.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/side_room.hpp"

namespace carchase {

struct Station {
  Pose pose;
  double departure;  // as in `Robot`
};

// A leg as the caller gets it, in the caller's frame. It has passed the final check, without regard
// to other robots.
struct NewLeg {
  Samples samples;
  SideRoom room;
  double begin, end;  // the robot's distances at both ends
  bool rolls_in;
  Stage::End leads_to;
  Footprint footprint, at_end;  // they differ if the robot picks up a load at the end
};

struct RobotChange {
  int robot;
  double splice;  // `legs` replace the robot's route beyond this distance
  std::vector<NewLeg> legs;
  std::vector<int> neighbours;  // the robots that it may start within the clearance of
};

struct ScheduleChanges {
  std::vector<RobotChange> robots;
  // For each follower whose rules have changed: all of its rules, with the nearest rule last.
  std::map<int, std::vector<Rule>> rules;
};

struct RouteResult {
  Status status;  // kNoPlan and kTimeout are worth another try
  std::string message;
  std::vector<int> blockers = {};  // the robots that are parked in the way
  double stop_at = 0;              // the robot's distance at the stop
  bool has_moved_up = false;       // true if it got no route, but will drive on in a queue
};

// Thrown if a round has to be undone, and begun again with a fresh forecast.
struct OldForecast : std::exception {};

// For each robot that may get a better route: the seconds within which it was promised to arrive.
using Promises = std::map<int, double>;

// What one run of `Improvement` has done.
struct TrialCounts {
  int trials = 0, kept = 0;
  int legs = 0;  // the searches for a way to a stop
};

// A map with its rules, prepared for planning. It never changes, so any thread may use it.
struct LiveSite {
  // `corner` is the map's corner in the caller's frame.
  LiveSite(const Site& site, const Pose& corner, const Deadline& deadline)
      : world(std::make_shared<const World>(site, deadline)), origin(corner) {}

  // Returns the reason why the vehicle has no room at the stop. Returns nothing if it has room, or
  // if only a search can tell. The robot arrives as the stop's vehicle, and leaves as `leaving`.
  std::optional<PlanningError> fault_of(const std::string& name, const Robot& stop,
                                        const Vehicle& leaving, const Settings& settings) const;
  // Returns the reason why the vehicle cannot stand at the pose, wherever it goes on to.
  std::optional<PlanningError> fault_at(const Vehicle& vehicle, const Pose& pose,
                                        const Settings& settings) const;

  std::shared_ptr<const World> world;
  Pose origin;
};

// The area from which a vehicle may be able to reach one pose, with rough distances to that pose.
class Region {
 public:
  // Poses are in the caller's frame. With `obeys_rules`, one-way zones count, and distances in slow
  // zones count for more.
  Region(const LiveSite& site, const Vehicle& vehicle, const Pose& pose, bool obeys_rules,
         const Settings& settings, const Deadline& deadline);

  // Returns the rough distance in metres. An infinite result proves that the vehicle cannot get
  // from `pose` to the region's pose.
  double distance_from(const Pose& pose) const {
    return field_.at(middle_at(pose, false)).distance;
  }
  std::size_t bytes() const { return field_.bytes(); }

 private:
  Point middle_at(const Pose& pose, bool arriving) const;

  Footprint footprint_;
  LiveSite site_;
  DistanceField field_;
};

class Improvement;
class LiveBoard;

class LiveSchedule {
 public:
  LiveSchedule(const Settings& settings);
  ~LiveSchedule();

  // Begins a round. `progress` has an entry for every robot number that has been placed.
  //
  // A round that only calls `plan_route` may use an earlier round's forecast, if that is less
  // than `most_age` seconds old. `now` is on any clock. Such a round may throw `OldForecast`.
  void observe(const std::vector<RobotProgress>& progress, double now = 0, double most_age = 0);
  // Ends the round, and returns its changes. Throws a PlanningError if they would let two robots
  // collide, which is a bug. The caller must then call `undo`.
  ScheduleChanges changes();
  void undo();
  // Returns when each robot reaches its next stop, if it has one.
  std::vector<std::optional<Arrival>> arrivals();

  // Sets the map and the stations, whose poses are in the caller's frame. Call this before any
  // other method. If the site changes later, robots stop short of whatever it forbids.
  void set_site(const LiveSite& site, const std::vector<Station>& stations);

  // Puts the robot at `pose`, and drops its itinerary. The robot may be new. Other robots whose
  // routes it blocks stop short of it. Any path for the `laden` vehicle must suit the `empty` one.
  void place(int robot, const std::string& name, const Vehicle& empty, Vehicle laden, bool is_laden,
             const Pose& pose, double distance);
  void remove(int robot);
  // Ends the robot's itinerary at `distance`, or as soon after as the robot can stop. Other robots
  // whose routes it then blocks stop short of it.
  void stop(int robot, double distance);
  void set_stalled(int robot, bool stalled);
  // Drops the itinerary of a robot that has not set off, if no other robot needs its place. Returns
  // true if the robot may stay where it is.
  bool settle(int robot);

  // Plans the robot's route to a stop. `stop` gives the goal, the goal's options and the departure
  // from the goal. The robot's previous stop is cancelled, even if planning fails. With `picks`,
  // the robot is laden from its arrival on.
  RouteResult plan_route(int robot, Robot stop, double dwell, bool picks, double start_in,
                         int effort, const Deadline& deadline);
  // Sends the robot from the end of its itinerary to a parking spot. Returns false if it finds
  // none. `way_out` is for a robot that stands in an area that has been closed: it is the site
  // without that area. Otherwise it is null.
  bool move_aside(int robot, const LiveSite* way_out, int effort, const Deadline& deadline);
  // Looks for better routes to the stops that robots have: see `Improvement`. Returns the distance
  // at its stop of each robot that has got a new route. The round must have a fresh forecast.
  std::pair<std::map<int, double>, TrialCounts> improve(const Promises& promised, double now,
                                                        const Deadline& budget);
  // Learns where robots will drive, by planning a sample of routes between the stations. Parking
  // spots avoid those lanes.
  void learn_lanes(const Vehicle& asked, const Deadline& deadline);

 private:
  std::unique_ptr<LiveBoard> board_;
  std::unique_ptr<Improvement> improvement_;
};

}  // namespace carchase
