// The core's second entry point: one schedule for a fleet that is under way. It holds each robot's
// itinerary and the passing order, and changes them a robot at a time.
//
// Work comes in rounds. A round begins with `observe`, makes any changes, and ends with `changes`.
// The caller then has the robots drive those, or calls `undo` if they have moved on too far. One
// thread at a time may use it.
#pragma once

#include <map>
#include <memory>

#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/map/docks.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/rules.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/side_room.hpp"

namespace carchase {

// A leg as the caller gets it, in the caller's frame. It has passed the final check by itself.
struct NewLeg {
  Samples samples;
  SideRoom room;
  double begin, end;  // distances
  bool rolls_in;
  Stage::End leads_to;
};

struct RobotChange {
  int robot;
  double splice;  // all that it had beyond this distance is replaced by `legs`
  std::vector<NewLeg> legs;
  std::vector<int> neighbours;  // that it may start nearer to than the clearance
};

struct ScheduleChanges {
  std::vector<RobotChange> robots;
  // All rules of each follower for which any rule has changed, with the nearest rule last.
  std::map<int, std::vector<Rule>> rules;
};

struct RouteResult {
  Status status;  // kNoPlan and kTimeout are worth another try
  std::string message;
  std::vector<int> blockers = {};  // the robots that rest in the way
  double stop_at = 0;              // the robot's distance there
};

// A map with its rules, made ready for planning. It never changes, so any thread may use it.
struct LiveSite {
  // `origin` is the map's corner in the caller's frame.
  LiveSite(const Site& site, const Pose& corner, const Deadline& deadline)
      : world(std::make_shared<const World>(site, deadline)), origin(corner) {}

  // Why the vehicle has no room at that goal. Nothing if it has room, or if only a search can tell.
  std::optional<PlanningError> fault_of(const std::string& name, const Robot& stop,
                                        const Settings& settings) const;

  std::shared_ptr<const World> world;
  Pose origin;
};

// Rough distances to one pose for a vehicle, from all the floor that is joined to that pose.
class Region {
 public:
  // Poses are in the caller's frame. The region does not need the site afterwards.
  Region(const LiveSite& site, const Vehicle& vehicle, const Pose& pose, const Settings& settings,
         const Deadline& deadline);

  // Infinite proves that the vehicle cannot get from there to the region's pose.
  double distance_from(const Pose& pose) const { return field_.at(middle_at(pose)).distance; }

 private:
  Point middle_at(const Pose& pose) const;

  Footprint footprint_;
  Pose origin_;
  DistanceField field_;
};

class LiveBoard;

class LiveSchedule {
 public:
  LiveSchedule(const Settings& settings);
  ~LiveSchedule();

  // One for each number that has been placed.
  void observe(const std::vector<RobotProgress>& progress);
  // Throws a PlanningError if the changes would let two robots meet, which is a bug. `undo` must
  // follow.
  ScheduleChanges changes();
  void undo();
  // For each robot: the seconds until it is at its next stop, or -1 if it is bound for none.
  std::vector<double> arrivals();

  // Must come first. Robots stop short of what the new site forbids. Poses are in the caller's
  // frame.
  void set_site(const LiveSite& site, const std::vector<Station>& stations);

  // The robot stands there, whatever it was to drive. Those whose way that bars stop short of it.
  void place(int robot, const std::string& name, const Vehicle& vehicle, const Pose& pose,
             double distance);
  void remove(int robot);
  // Ends its itinerary at that distance, or as soon after as it can stop, with the same effect on
  // others.
  void stop(int robot, double distance);
  void set_stalled(int robot, bool stalled);
  // Lets it stay where it is, if nobody needs the floor. Returns whether it may.
  bool settle(int robot);

  // `stop` has the goal and its fields, and the departure from there. Whatever the result, the
  // robot is no longer bound for its last stop.
  RouteResult plan_route(int robot, Robot stop, double dwell, double start_in, int effort,
                         const Deadline& deadline);
  // Learns where the lanes are, from some routes between the stations.
  void learn_lanes(const Vehicle& asked, const Deadline& deadline);
  // Rough seconds for each robot from a pose of its own to the goal. Infinite if it is cut off.
  std::vector<double> travel_times(const std::vector<std::pair<int, Pose>>& robots,
                                   const Pose& goal, const Deadline& deadline);

 private:
  std::unique_ptr<LiveBoard> board_;
};

}  // namespace carchase
