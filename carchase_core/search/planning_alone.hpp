// Finds a robot's path with no other robot about, or shows that there is none. This settles whether
// the goal can be reached, and whether later searches need a distance field.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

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

// Sets `agent.alone` to a polished path if it returns kReached. A `known` path from start to goal
// spares the search, if it has the right margins.
Reachability plan_alone(Agent& agent, const Path* known, SearchBuffers& buffers,
                        const Deadline& deadline);

// A quicker form of `plan_alone`, which spends at most `most_effort` and only takes shortcuts.
Reachability try_alone(Agent& agent, int most_effort, SearchBuffers& buffers,
                       const Deadline& deadline);

}  // namespace carchase
