// One robot as the search knows it: its motion model, its rules, the margins at its start and goal,
// and its path alone. `plan_alone` fills in that path, and every other search only reads the agent.
#pragma once

#include <atomic>

#include "carchase_core/search/field_maker.hpp"
#include "carchase_core/search/search_query.hpp"

namespace carchase {

// What all robots of a call share.
struct SearchContext {
  const World& world;
  const Settings& settings;
  GoalFields* goal_fields = nullptr;
  std::unique_ptr<FieldCache> fields = nullptr;
  std::atomic<std::size_t> field_bytes{0};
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
  // Returns the number of moves that a search may check: a share of what the effort allows.
  long budget(int effort, double share = 1) const;

  SearchContext& context;
  int index;  // the robot's number in the fleet
  Robot robot;
  MotionModel model;
  TravelRules rules;
  std::shared_ptr<const CostTable> cost_table;
  EndpointClearance at_start, at_goal;
  FieldMaker fields;

  // Only a live schedule sets these: see `Trip::entry` and `SearchQuery`.
  Arc entry;
  double start_time = 0, stay = kInfinity, slot = 0;

  // The results of planning alone.
  TimedPathPtr alone;
  Path path_into_goal;  // found by searching out of the goal
  double expected_cost;
  bool needs_field = false;
  FieldPtr field;  // null if it is not needed, or if there was no memory to keep it
};

}  // namespace carchase
