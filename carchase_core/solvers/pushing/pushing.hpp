// Prioritized planning for crowds, in which the plan never has a conflict. Every robot always has
// a path to a place where it can rest for ever. One after another gets a path to its goal, and
// pushes those aside that rest on it, as in Push and Rotate (de Wilde, ter Mors and Witteveen,
// 2014). They push others in turn, as in PIBT (Okumura, Machida, Defago and Tamura, 2022).
//
// An idle robot ends wherever it has last been pushed.
//
// A robot whose goal would shut others in goes after them, or pushes them out first. So a dead end
// is emptied, and then filled from its far end. It may fail where there is a plan.
#pragma once

#include "carchase_core/solvers/fleet.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct PushingTuning {
  // For each second of driving through a robot that rests on its way, and one at its goal. The
  // second is pushed only by a robot that has just failed, and is dearer each time.
  double pushing_cost = 4.5, parked_pushing_cost = 12;
  // Times the usual weight of the heuristic, and the usual patience.
  double weight = 1.15, patience = 10;
  // Of a search's usual budget: to a goal, to a refuge, and for a dodge. A robot that could go on
  // from its rest has the last share of that for a better path from its start.
  double goal_budget = 2.5, parking_budget = 2, dodge_budget = 0.6, fresh_start_share = 0.7;
  // A dodge may take long, but should not go far: each second driven costs this much more.
  double dodge_surcharge = 2;
  // Robots that make way for those that make way, and so on.
  int deepest_dodge = 1, deepest_push = 8;
  // Searches for a way, in one move. Each may push robots into the next one's way.
  int tries_per_move = 3;
  // Of one robot; and of all, for each robot.
  int most_failures = 3;
  double most_failures_per_robot = 0.5;
};

// Nothing if it has failed.
std::optional<TimedPaths> solve_by_pushing(Fleet& fleet, Random& random, const Deadline& deadline);

}  // namespace carchase
