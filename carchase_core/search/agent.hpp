// One robot as the search sees it: its motion model, its travel rules, the margins at its start and
// goal, and its "path alone", which is its path when no other robot is present. `plan_alone` fills
// in that path. Every other search only reads the agent.
#pragma once

#include <atomic>

#include "carchase_core/search/field_maker.hpp"
#include "carchase_core/search/search_query.hpp"

namespace carchase {

// The data that all robots of one planning request share.
struct SearchContext {
  const World& world;
  const Settings& settings;
  GoalFields* goal_fields = nullptr;             // set only by a live schedule
  std::unique_ptr<FieldCache> fields = nullptr;  // null if fields are not cached
  std::atomic<std::size_t> field_bytes{0};       // the memory taken by the agents' own fields
};

struct Agent {
  Agent(SearchContext& shared, int number, const Robot& asked, EndpointClearance start,
        EndpointClearance goal);

  Trip trip() const { return trip_with(model); }
  Trip trip_with(const MotionModel& other) const {
    return {other, rules, at_start, robot.departure, robot.approach, entry};
  }
  // Returns the path with its reservations. They point into the agent, which must stay in place.
  TimedPathPtr timed(Path path, Departures departures) const {
    return std::make_shared<TimedPath>(std::move(path), std::move(departures), model, index,
                                       at_start.neighbour_gaps());
  }
  TimedPathPtr timed_without_waits(const Path& path) const {
    return timed(path, departures_without_waits(path, model));
  }
  // Returns the number of moves that a search may check: `share` of the budget for that effort.
  long budget(int effort, double share = 1) const;

  SearchContext& context;
  int index;  // the robot's number in the fleet
  Robot robot;
  MotionModel model;
  TravelRules rules;
  std::shared_ptr<const CostTable> cost_table;
  EndpointClearance at_start, at_goal;
  FieldMaker fields;

  // Only a live schedule sets these. `Trip` explains `entry`, and `SearchQuery` the others.
  Arc entry;
  double start_time = 0, stay = kInfinity, slot = 0;

  // The results of planning alone.
  TimedPathPtr alone;
  Path path_into_goal;   // the end of a path, found by searching backwards from the goal
  double expected_cost;  // in seconds; search budgets grow with it
  bool needs_field = false;
  FieldPtr field;  // null if it is not needed, or if there was no memory to keep it
};

}  // namespace carchase
