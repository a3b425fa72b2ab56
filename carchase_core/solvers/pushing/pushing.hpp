// Prioritized planning for crowds, in which the plan never has a conflict. Every robot always has a
// path to a parking spot, where it can stay for ever. One robot after another gets a path to its
// goal, and pushes aside the robots that are parked on that path, as in Push and Rotate (de Wilde,
// ter Mors and Witteveen, 2014). Those robots push others in turn, as in PIBT (Okumura, Machida,
// Defago and Tamura, 2022).
//
// An idle robot ends wherever it has last been pushed.
//
// A robot whose goal would shut other robots in goes after them, or pushes them out first. So a
// dead end is emptied, and then filled from its far end. The solver is incomplete: it may fail
// although a plan exists.
#pragma once

#include "carchase_core/solvers/fleet.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct PushingTuning {
  // The cost of each second of driving through a robot that is parked short of its goal.
  double pushing_cost = 4.5;
  // The same cost for a robot at its goal, multiplied by how often that robot has been brought
  // there. Such a robot is pushed only for a leader whose last try failed.
  double parked_pushing_cost = 12;
  // A factor on the heuristic's weight, for searches to a goal.
  double weight = 1.15;
  // A search runs this many times as long as usual before it becomes greedy.
  double patience = 10;
  // Factors on a search's usual budget, for each of the three kinds of search.
  double goal_budget = 2.5, parking_budget = 2, dodge_budget = 0.6;
  // A robot that could extend its path first looks for a better path from its start, with this
  // share of the budget.
  double fresh_start_share = 0.7;
  // A dodge may take long, but should not go far. So each second of driving costs this much extra.
  double dodge_surcharge = 2;
  // The limits on recursion, when robots make way for robots that are themselves making way.
  int deepest_dodge = 1, deepest_push = 8;
  // The paths that are tried to move one robot. Clearing one path may push robots onto the next.
  int tries_per_move = 3;
  // The solver gives up when one robot has failed more often than this.
  int most_failures = 3;
  // It also gives up when the failures of all robots exceed `most_failures`, plus this many for
  // each robot.
  double most_failures_per_robot = 0.5;
};

// Returns the paths, or nothing if the solver has given up.
std::optional<TimedPaths> solve_by_pushing(Fleet& fleet, Random& random, const Deadline& deadline);

}  // namespace carchase
