// The body conflict tree of CL-CBS (Wen, Liu and Li, arXiv:2011.00441) for one batch of robots.
// With a factor above 1 it is searched as in ECBS (Barer, Sharon, Stern and Felner, 2014).
#pragma once

#include "carchase_core/solvers/constrained_search.hpp"
#include "carchase_core/solvers/focal_queue.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

class ConflictTree {
 public:
  enum class Outcome { kSolved, kExhausted, kOutOfMemory };

  // The batch is the robots from `first` up to `last`. `others` are to be avoided.
  ConflictTree(Fleet& fleet, int first, int last, const Traffic& others, double factor, int effort);

  Outcome solve(const Deadline& deadline);
  // After kSolved.
  const PathPtr& path(int robot) const { return shown_[robot - first_].path; }

 private:
  struct Conflict {
    int robots[2], pieces[2];
    float time;
  };
  // It differs from its parent in one robot's constraints and path.
  struct Node {
    int parent, robot;
    ConstraintPool::Id constraint;
    int conflict_count;
    std::size_t first_conflict;
    CandidatePtr candidate;
    double robot_bound;  // the robot's cost under its constraints alone
    double cost, bound;
  };
  // One robot in the node that is being expanded.
  struct Shown {
    CandidatePtr candidate;
    PathPtr path;
    double bound = 0;
  };

  bool plant(const Deadline& deadline);
  void show(int node);
  void show(int robot, const CandidatePtr& candidate, double bound);
  void split(int node, const Conflict& conflict, const Deadline& deadline);
  void add_child(int parent, ConstrainedSearch::Job& job, const Deadline& deadline);
  // Appends the conflicts of a robot's path with the shown paths of the others.
  void add_conflicts(const ConstrainedSearch::Job& job);
  // Under ECBS, trades cost within the factor for fewer conflicts.
  void avoid_others(ConstrainedSearch::Job& job, double bound, const Deadline& deadline);

  Fleet& fleet_;
  int first_, last_;
  double factor_;
  ConstraintPool constraints_;
  ConstrainedSearch search_;
  FocalQueue open_;
  std::deque<Node> nodes_;
  std::vector<Conflict> conflicts_;
  std::vector<Shown> root_, shown_;
  std::vector<char> seen_;
  std::optional<Traffic> shown_traffic_;  // under ECBS
  std::vector<ConstrainedSearch::Job> children_{2};
};

}  // namespace carchase
