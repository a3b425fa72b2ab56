// The low level of every solver: finds timed paths for one robot.
//
// It first plans the robot alone, which settles whether the goal can be reached and how it is best
// searched for. That path is then the warm start of each search among other robots, of which a
// solver may ask for any number, on any thread.
#pragma once

#include <atomic>

#include "carchase_core/search/field_maker.hpp"
#include "carchase_core/search/hybrid_astar.hpp"
#include "carchase_core/search/local_repair.hpp"
#include "carchase_core/search/path_editor.hpp"
#include "carchase_core/search_counters.hpp"

namespace carchase {

// What one thread needs for searching.
struct SearchBuffers {
  HybridAStar search;
  LocalRepair repair;
  SafeIntervals intervals;
  LookAhead look_ahead;
  std::unique_ptr<CurveCache> curves;  // for cache=state and cache=paper
};

inline void count_searches(const std::vector<SearchBuffers>& all, SearchCounters& counters) {
  for (const SearchBuffers& buffers : all) {
    counters.low_level_expanded += buffers.search.expanded() + buffers.repair.branches();
    counters.low_level_searches += buffers.search.searches() + buffers.repair.runs();
  }
}

// What all robots of a call share.
struct SearchContext {
  const World& world;
  const Settings& settings;
  GoalFields* goal_fields = nullptr;
  std::unique_ptr<FieldCache> fields = nullptr;
  std::atomic<std::size_t> field_bytes{0};
};

// A warm start must lead from start to goal. Without one, the robot's path alone is taken.
struct LowLevelQuery : SearchOptions {
  int effort = 0;            // each step allows four times the work, and finer moves
  double budget_share = 1;   // of the work that the effort allows
  bool straighten = true;    // a path that has no conflicts
  bool cache_fields = true;  // only if robots are parked at their starts or goals
  const std::vector<ConstraintSpot>* spots = nullptr;  // for cache=paper
};

// For a robot among many that stand. A warm start begins at the robot's start, like any path.
struct CrowdQuery : LowLevelQuery {
  const TimedPath* after = nullptr;         // the new path goes on from where this one ends
  const PosePrice* parking_spot = nullptr;  // in place of the goal; with a warm start, its end
};

struct LowLevelResult {
  TimedPathPtr path;  // null if none was found
  bool exhausted;     // because every move was tried, not for want of effort
};

// How planning a robot alone ended.
enum class Reachability {
  kReached,
  // There is no way:
  kCutOff,        // no passage is wide enough
  kOneWay,        // one-way zones bar them all
  kStartBoxedIn,  // a robot that cannot reverse has tried every move from its start
  kGoalBoxedIn,   // or every move into its goal
  // There may be one:
  kTooTight,  // the finest primitives do not get through
  kTooHard,   // the greatest effort was not enough
};

inline bool is_proof(Reachability outcome) {
  return outcome != Reachability::kTooTight && outcome != Reachability::kTooHard;
}

class SingleAgentPlanner {
 public:
  // `index` is the robot's number in the fleet.
  SingleAgentPlanner(SearchContext& context, int index, const Robot& robot,
                     EndpointClearance at_start, EndpointClearance at_goal);

  const MotionModel& model() const { return model_; }
  Trip trip() const {
    return {model_, rules_, at_start_, robot_.departure, robot_.approach, entry_};
  }
  const EndpointClearance& at_start() const { return at_start_; }
  const EndpointClearance& at_goal() const { return at_goal_; }

  // For a live schedule. The robot comes to its start at that time, on that arc unless it is empty.
  void enter(const Arc& entry, double time) { entry_ = entry, start_time_ = time; }
  // Likewise: see `SearchQuery::stay`.
  void end_for(double stay, double slot) { stay_ = stay, slot_ = slot; }

  // The path with this robot's reservations. They point into the planner, which must stay in place.
  TimedPathPtr timed(Path path, Departures departures) const {
    return std::make_shared<TimedPath>(std::move(path), std::move(departures), model_, index_,
                                       at_start_.neighbour_gaps());
  }

  // One of these two must have given kReached before anything below is used. A `known` path from
  // start to goal spares the search, if it has the right margins.
  Reachability plan_alone(const Path* known, SearchBuffers& buffers, const Deadline& deadline);
  // Only tells whether it finds a path with that much effort, and does not polish it.
  Reachability try_alone(int most_effort, SearchBuffers& buffers, const Deadline& deadline);
  const TimedPathPtr& alone() const { return alone_; }
  void forget_path() { alone_ = nullptr, field_ = nullptr; }

  // The same query always gives the same result.
  LowLevelResult plan(const LowLevelQuery& query, SearchBuffers& buffers,
                      const Deadline& deadline) const;

  // The known path, with waits and swerves that avoid all others; null if that is not easy.
  TimedPathPtr repair(const Path& known, const Surroundings& surroundings, SearchBuffers& buffers,
                      const Deadline& deadline) const;
  // Null if it finds none.
  TimedPathPtr plan_in_crowd(const CrowdQuery& query, SearchBuffers& buffers,
                             const Deadline& deadline) const;

  // The path, or a cheaper one with fewer bends that conflicts with no robot of the surroundings.
  TimedPathPtr straighten(TimedPathPtr path, const Surroundings& surroundings,
                          SearchBuffers& buffers, const Deadline& deadline) const;

  // The path, or one that conflicts with none either and has more room or cheaper floor.
  TimedPathPtr sidestep(TimedPathPtr path, const Surroundings& surroundings, SearchBuffers& buffers,
                        const Deadline& deadline) const;

  // The cheapest way that it finds to any pose that passes the test, whatever its goal.
  std::optional<Path> seek_parking_spot(const PoseTest& is_parking_spot, const LowLevelQuery& query,
                                        SearchBuffers& buffers, const Deadline& deadline) const;

  // What the robot is likely to need in order to get out of the way: the first `steps` of a drive
  // that has the map to itself and sets off at `release`. It leads towards `place` if there is one,
  // or else towards the goal. Nothing is reserved for long after it.
  Reservations evacuation_path(const std::optional<Pose>& place, std::size_t steps, double release,
                               SearchBuffers& buffers, const Deadline& deadline) const;

 private:
  // Adopts the cheapest curve, if it is open. Returns whether no other path could be cheaper.
  bool try_direct_curve();
  // Returns whether swerves get that curve past what blocks it, and adopts it if so.
  bool try_swerving(SearchBuffers& buffers, const Deadline& deadline);
  bool try_known(const Path& known, const Deadline& deadline);
  // Returns whether there is one.
  bool recall_field(const Deadline& deadline);
  void make_field(const Deadline& deadline);
  void drop_field_if_memory_is_short();
  Reachability search_alone(int most_effort, SearchBuffers& buffers, const Deadline& deadline);
  Reachability search_from_both_ends(int most_effort, SearchBuffers& buffers,
                                     const Deadline& deadline);
  // Returns whether it has adopted a path.
  bool wriggle(SearchBuffers& buffers, const Deadline& deadline);
  bool is_cut_off_by_one_way(int fineness, const Deadline& deadline) const;
  bool move_aside(Path& path, EditingTraffic* traffic, const Deadline& deadline) const;
  void seek_fewer_cusps(SearchBuffers& buffers, const Deadline& deadline);
  // Makes it the robot's path alone, unless that is cheaper already.
  Reachability adopt(Path path);
  // The same, without looking for shortcuts.
  Reachability adopt_as_it_is(Path path);

  // The path, or one without conflicts that does not shuffle to and fro.
  TimedPathPtr seek_fewer_cusps(TimedPathPtr path, LowLevelQuery query, const DistanceField* field,
                                SearchBuffers& buffers, const Deadline& deadline) const;
  // Null if waits alone do not get the robot along the path without conflicts, within the cost.
  TimedPathPtr wait_along(const Path& path, const Surroundings& surroundings, double cost_limit,
                          SearchBuffers& buffers, const Deadline& deadline) const;

  CellCosts cell_costs_for(const CrowdQuery& query, const Passages& passages, const Pose& from,
                           double parking, double hard_cost) const;

  long budget(int effort) const;
  SearchResult search_forwards(const MotionModel& model, const LowLevelQuery& query, long budget,
                               const DistanceField* field, SearchBuffers& buffers,
                               const Deadline& deadline) const;
  // With no warm start. A search backwards gives the way out of the goal.
  SearchResult search_empty_map(MotionModel model, bool backwards, const SearchOptions& options,
                                long budget, const DistanceField* field, SearchBuffers& buffers,
                                const Deadline& deadline) const;
  SearchResult search_towards(const Pose& place, SearchBuffers& buffers,
                              const Deadline& deadline) const;

  SearchContext* context_;
  int index_;
  Robot robot_;
  MotionModel model_;
  TravelRules rules_;
  std::shared_ptr<const CostTable> cost_table_;
  EndpointClearance at_start_, at_goal_;
  FieldMaker fields_;

  Arc entry_;
  double start_time_ = 0, stay_ = kInfinity, slot_ = 0;

  TimedPathPtr alone_;
  Path way_into_goal_;  // found by searching out of the goal
  double expected_cost_;
  bool needs_field_ = false;
  FieldPtr field_;  // null if it is not needed, or there was no room to keep it
};

}  // namespace carchase
