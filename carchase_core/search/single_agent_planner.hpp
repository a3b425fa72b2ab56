// The low level of every solver: finds timed paths for one robot among other robots.
//
// The robot's path alone is the warm start of each search, so `plan_alone` must have run on the
// agent. A planner holds only references, so a solver may make any number of them, on any thread.
#pragma once

#include "carchase_core/search/agent.hpp"
#include "carchase_core/search/hybrid_astar.hpp"
#include "carchase_core/search/local_repair.hpp"
#include "carchase_core/search_counters.hpp"

namespace carchase {

// The memory that one thread reuses from search to search.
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

// A solver's request for a path. A warm start must lead from start to goal. If there is none, the
// robot's path alone is used.
struct LowLevelQuery : SearchOptions {
  int effort = 0;            // each level allows four times the work, and finer moves
  double budget_share = 1;   // the share of that work which this search may use
  bool straighten = true;    // take shortcuts on the path found, if it has no conflicts
  bool cache_fields = true;  // must be false if robots park elsewhere than at their starts or goals
  const std::vector<ConstraintSpot>* spots = nullptr;  // for cache=paper
};

struct LowLevelResult {
  TimedPathPtr path;  // null if none was found
  bool exhausted;     // the search failed after trying every move, not for lack of budget
};

class SingleAgentPlanner {
 public:
  const Agent& agent;
  SearchBuffers& buffers;
  const Deadline& deadline;

  // The same query always gives the same result.
  LowLevelResult plan(const LowLevelQuery& query) const;
  // Returns the known path with waits and swerves that avoid all other robots. Returns null if
  // `LocalRepair` fails, or if the site has rules.
  TimedPathPtr repair(const Path& known, const Surroundings& surroundings) const;
  // Returns a cheaper path with fewer bends and no conflicts, or else the given path.
  TimedPathPtr straighten(TimedPathPtr path, const Surroundings& surroundings) const;
  // Returns a path without conflicts that has more room or avoids costly areas, or else the given
  // path.
  TimedPathPtr sidestep(TimedPathPtr path, const Surroundings& surroundings) const;

  // The other kinds of search in this folder are built from the next three functions.

  // Returns the Hybrid A* query from the robot's start to its goal, for the caller to adjust.
  SearchQuery search_query(const MotionModel& model, const HybridHeuristic& heuristic,
                           const EndpointClearance& at_end, const LowLevelQuery& query) const;
  // Searches from the start to the goal, and checks at most `budget` moves.
  SearchResult search_forwards(const MotionModel& model, const LowLevelQuery& query, long budget,
                               const DistanceField* field) const;
  // Runs the search from the end of `head`, or from the robot's start if `head` is null. Returns
  // the whole path, including `head`, or null. A warm start that begins at the robot's start must
  // include `head` too.
  TimedPathPtr search_after(const TimedPath* head, SearchQuery search) const;

 private:
  // Returns a path without conflicts that has fewer cusps, or else the given path.
  TimedPathPtr seek_fewer_cusps(TimedPathPtr path, LowLevelQuery query,
                                const DistanceField* field) const;
  // Returns the path with waits that avoid all conflicts. Returns null if waits are not enough, or
  // if the result would cost `cost_limit` or more.
  TimedPathPtr wait_along(const Path& path, const Surroundings& surroundings,
                          double cost_limit) const;
};

}  // namespace carchase
