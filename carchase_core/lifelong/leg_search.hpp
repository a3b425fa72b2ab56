// Plans one leg of a live schedule: one robot, from a joint of its itinerary or the end of another
// leg, among the forecast of all others.
#pragma once

#include "carchase_core/lifelong/forecast.hpp"
#include "carchase_core/lifelong/route_cache.hpp"
#include "carchase_core/search/planning_alone.hpp"

namespace carchase {

// Where and when a leg begins.
struct Splice {
  Pose pose;
  double distance, time;
  Arc entry = {};        // the robot rolls in on this; empty if it rests there
  double departure = 0;  // as in `Robot`
};

// A refined path, with a reservation for each step and wait at the search's times.
struct ProposedLeg {
  TimedPathPtr path;
  Splice from;
  double arrival;  // at rest
  Stage::End end = Stage::End::kNowhere;
  double dwell = 0, departure = 0;

  Splice after() const {
    return {path->end(), from.distance + path->length(), arrival + dwell, {}, departure};
  }
};

// What the searches of one schedule share.
struct LegContext {
  const World& world;
  const Settings& settings;
  SearchBuffers& buffers;
  const Deadline& deadline;
  GoalFields* goal_fields = nullptr;
  RouteCache* routes = nullptr;

  // For a goal that is unlikely to come again.
  LegContext once() const { return {world, settings, buffers, deadline}; }
};

class LegSearch {
 public:
  // The robot's start is that of the splice. The forecast must outlive the search.
  LegSearch(const LegContext& context, Forecast& forecast, int index, Robot robot,
            const Splice& from);
  LegSearch(const LegSearch&) = delete;

  // One of these two must have given kReached before `among` is used.
  Reachability plan_alone(const Path* known);
  Reachability try_alone();
  const TimedPath& alone() const { return *agent_.alone; }
  const Robot& robot() const { return robot_; }
  // The robots that it starts too near to.
  const std::vector<int>& neighbours() const { return neighbours_; }

  // The first time, no sooner than it could be there, from which the goal is free for so long.
  double first_slot(double stay);
  // It ends where the robot can then stay for so many seconds. It sets off no sooner than
  // `earliest_departure` if it can stand that long.
  std::optional<ProposedLeg> among(double stay, int effort, double budget_share,
                                   double earliest_departure = 0);
  // Returns a path to a near pose with a finite price, at which the robot can stay for ever; or
  // null.
  TimedPathPtr seek_parking_spot(const PosePrice& price, int effort);

 private:
  EndpointClearance clearance_at_start();
  LowLevelQuery query() const;
  SingleAgentPlanner planner() const { return {agent_, context_.buffers, context_.deadline}; }

  LegContext context_;
  SearchContext search_context_;
  Forecast& forecast_;
  int index_;
  Robot robot_;
  Splice from_;
  std::vector<int> neighbours_;
  Agent agent_;
};

}  // namespace carchase
