// What one low-level search is asked, and what it answers.
#pragma once

#include "carchase_core/heuristics/hybrid_heuristic.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// A move of level n is a blocked one halved n times.
constexpr int kFinestLevel = 5;

struct SearchQuery {
  const MotionModel& model;
  const HybridHeuristic& heuristic;
  const Berth &berth, &goal_berth;
  Pose start, goal;
  double weight;
  long budget;  // of moves checked

  int robot = -1;
  Surroundings surroundings = {};
  double contact_cost = 0;
  double cost_limit = kInfinity;
  double release = 0;  // the robot sets off no sooner, if it can stay that long
  int finest_level = kFinestLevel;

  const Route* guide = nullptr;  // free of obstacles, and ending at the goal
  bool guide_from_start = false;
  bool guide_only = false;  // find waits along it, and nothing else
};

struct SearchResult {
  enum class Outcome { kFound, kExhausted, kOverBudget };

  Outcome outcome;
  // Unless found: the way to the node nearest the goal that has the full margin, if there is one.
  Route route;
};

}  // namespace carchase
