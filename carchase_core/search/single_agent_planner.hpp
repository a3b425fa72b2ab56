// The low level of every solver: finds timed paths for one robot among other robots.
//
// The robot's path alone is the warm start of each search, so the agent must have been planned
// alone. A planner is a cheap view of an agent. A solver may make any number, on any thread.
#pragma once

#include "carchase_core/search/agent.hpp"
#include "carchase_core/search/hybrid_astar.hpp"
#include "carchase_core/search/local_repair.hpp"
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

// A warm start must lead from start to goal. Without one, the robot's path alone is taken.
struct LowLevelQuery : SearchOptions {
  int effort = 0;            // each step allows four times the work, and finer moves
  double budget_share = 1;   // of the work that the effort allows
  bool straighten = true;    // a path that has no conflicts
  bool cache_fields = true;  // only if robots are parked at their starts or goals
  const std::vector<ConstraintSpot>* spots = nullptr;  // for cache=paper
};

struct LowLevelResult {
  TimedPathPtr path;  // null if none was found
  bool exhausted;     // because every move was tried, not for want of effort
};

class SingleAgentPlanner {
 public:
  const Agent& agent;
  SearchBuffers& buffers;
  const Deadline& deadline;

  // The same query always gives the same result.
  LowLevelResult plan(const LowLevelQuery& query) const;
  // Returns the known path with waits and swerves that avoid all others; null if that is not easy.
  TimedPathPtr repair(const Path& known, const Surroundings& surroundings) const;
  // Returns the path, or a cheaper one with fewer bends that has no conflict in the surroundings.
  TimedPathPtr straighten(TimedPathPtr path, const Surroundings& surroundings) const;
  // Returns the path, or one without conflicts that has more room or avoids costly areas.
  TimedPathPtr sidestep(TimedPathPtr path, const Surroundings& surroundings) const;

  // The other kinds of search in this folder are built from the next three functions.

  // Returns the Hybrid A* query from the robot's start to its goal, for the caller to adjust.
  SearchQuery search_query(const MotionModel& model, const HybridHeuristic& heuristic,
                           const EndpointClearance& at_end, const LowLevelQuery& query) const;
  // Searches from the start to the goal, and checks at most `budget` moves.
  SearchResult search_forwards(const MotionModel& model, const LowLevelQuery& query, long budget,
                               const DistanceField* field) const;
  // Runs the search from the end of `head`, or from the robot's start if `head` is null. Returns
  // the whole path, which includes `head`, or null. A whole warm start must include `head` too.
  TimedPathPtr search_after(const TimedPath* head, SearchQuery search) const;

 private:
  // Returns the path, or one without conflicts that has fewer cusps.
  TimedPathPtr seek_fewer_cusps(TimedPathPtr path, LowLevelQuery query,
                                const DistanceField* field) const;
  // Returns null unless waits alone get the robot along the path without conflicts, within the
  // cost.
  TimedPathPtr wait_along(const Path& path, const Surroundings& surroundings,
                          double cost_limit) const;
};

}  // namespace carchase
