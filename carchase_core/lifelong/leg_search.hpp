// Plans one leg of a live schedule for one robot, avoiding the forecast of all other robots. The
// leg begins at a waypoint of the robot's itinerary, or at the end of another new leg.
#pragma once

#include "carchase_core/lifelong/capacity.hpp"
#include "carchase_core/lifelong/route_cache.hpp"
#include "carchase_core/search/planning_alone.hpp"

namespace carchase {

// Where and when a leg begins.
struct Splice {
  Pose pose;
  double distance, time;
  Arc entry = {};        // the arc on which the robot rolls in; empty if it is at rest
  double departure = 0;  // as in `Robot`
  bool is_laden = false;
  Slots slots = {};
};

// A refined path, with a reservation for each step and wait at the search's times.
struct ProposedLeg {
  TimedPathPtr path;
  Splice from;
  double arrival;  // the time at which the robot is at rest at the end
  Stage::End end = Stage::End::kNowhere;
  double dwell = 0, departure = 0;
  std::optional<Sweep> with_load = {};  // as in `Stage`

  Splice after() const {
    return {path->end(), from.distance + path->length(), arrival + dwell, {},
            departure,   from.is_laden || with_load,     from.slots};
  }
};

// The world, settings, buffers, deadline and caches that the searches of one schedule share.
struct LegContext {
  const World& world;
  const Settings& settings;
  SearchBuffers& buffers;
  const Deadline& deadline;
  const CapacityZones& zones;
  GoalFields* goal_fields = nullptr;
  RouteCache* routes = nullptr;

  // Returns the context without its caches, for a goal that is unlikely to be asked for again.
  LegContext once() const { return {world, settings, buffers, deadline, zones}; }
};

class LegSearch {
 public:
  // The splice replaces the robot's start and departure. The forecast must outlive the search.
  LegSearch(const LegContext& context, Forecast& forecast, int index, Robot robot,
            const Splice& from);
  LegSearch(const LegSearch&) = delete;

  // These two plan the robot alone. One of them must return kReached before `first_slot` or `among`
  // is called.
  Reachability plan_alone(const Path* known);
  Reachability try_alone(int most_effort = 0);
  const TimedPath& alone() const { return *agent_.alone; }
  const Robot& robot() const { return robot_; }
  const Splice& from() const { return from_; }
  Trip trip() const { return agent_.trip(); }
  // The robots that are within the clearance of this robot at its start.
  const std::vector<int>& neighbours() const { return neighbours_; }

  // Returns the robots that the path alone, and a stay of that many seconds at its end, conflict
  // with. They come in the order in which the robot meets them.
  std::vector<int> robots_met(double stay) const;
  // From now on, `among` finds only legs that arrive before that time.
  void arrive_before(double time) { latest_ = time; }
  double latest() const { return latest_; }

  // The robot will pick up a load at its goal, and then have this footprint. It must arrive only
  // when there is room for that.
  void expect_load(const Footprint& laden);
  // Returns the first time from which the goal is free for `stay` seconds. That time is no sooner
  // than the robot could arrive alone.
  double first_slot(double stay);
  // Returns a leg among the other robots, after which the robot can stay at the goal for `stay`
  // seconds. The robot sets off no sooner than `earliest_departure`, if it can stand at its start
  // for that long.
  std::optional<ProposedLeg> among(double stay, int effort, double budget_share,
                                   double earliest_departure = 0);
  // Returns a path to a nearby pose that has a finite price, and at which the robot can stay for
  // ever. Returns null if none is found. With `is_alone`, the path ignores the other robots.
  TimedPathPtr seek_parking_spot(const PosePrice& price, int effort, bool is_alone = false);

 private:
  EndpointClearance clearance_at_start();
  LowLevelQuery query() const;
  TimedPathPtr round_long_stays(LowLevelQuery asked);
  void close(Reservations closed);
  SingleAgentPlanner planner() const { return {agent_, context_.buffers, context_.deadline}; }

  LegContext context_;
  SearchContext search_context_;
  Forecast& forecast_;
  int index_;
  Robot robot_;
  Splice from_;
  std::vector<int> neighbours_;
  Agent agent_;
  double latest_ = kInfinity;
  std::optional<Sweep> with_load_;
  // Space that no robot covers, but that this robot must keep out of at times: zones that are full,
  // and its goal while there is no room there for its load.
  Reservations closed_;
  std::optional<ReservationTable> closed_table_;
};

}  // namespace carchase
