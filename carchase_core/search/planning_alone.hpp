// Finds a robot's path with no other robot present, or proves that there is none. This settles
// whether the goal can be reached, and whether later searches need a distance field.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

// How planning a robot alone ended.
enum class Reachability {
  kReached,
  // It is proven that there is no path:
  kCutOff,        // no passage is wide enough
  kOneWay,        // one-way zones close every route
  kStartBoxedIn,  // a robot that cannot reverse has tried every move from its start
  kGoalBoxedIn,   // such a robot has tried every move into its goal
  // No path was found, but there may be one:
  kTooTight,  // the finest primitives do not get through
  kTooHard,   // the greatest effort was not enough
};

inline bool is_proof(Reachability outcome) {
  return outcome != Reachability::kTooTight && outcome != Reachability::kTooHard;
}

// Returns kReached, and sets `agent.alone` to a polished path, if it finds one. `known` may be
// null. Otherwise it is a path from start to goal, which replaces the search if its margins suit
// the agent.
Reachability plan_alone(Agent& agent, const Path* known, SearchBuffers& buffers,
                        const Deadline& deadline);

// A quicker form of `plan_alone`. It spends at most `most_effort`, and polishes only by shortcuts.
Reachability try_alone(Agent& agent, int most_effort, SearchBuffers& buffers,
                       const Deadline& deadline);

}  // namespace carchase
