// The high level of CL-CBS (Wen, Liu and Li, arXiv:2011.00441): its body conflict tree, for one
// batch of robots. With a factor above 1 it is searched as in ECBS (Barer, Sharon, Stern and
// Felner, 2014).
//
// Each node has a path for every robot. A node is split at its earliest conflict into two children.
// In each child, one of the two robots must keep off the other's reservations round that conflict.
#pragma once

#include "carchase_core/solvers/cbs/constrained_search.hpp"
#include "carchase_core/solvers/cbs/focal_queue.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

// Returns the error for a tree that has failed at the fleet's unsettled robots.
PlanningError tree_error(const Fleet& fleet, const std::string& cause);

class ConflictTree {
 public:
  // The batch is the robots from `first` up to, but not including, `last`. Their paths must avoid
  // the reservations in `others`.
  ConflictTree(Fleet& fleet, int first, int last, const ReservationTable& others, double factor,
               int effort);

  // Returns the paths of the batch, or no paths if the tree runs out of nodes. Throws a
  // PlanningError if it runs out of memory.
  TimedPaths solve(const Deadline& deadline);

 private:
  // The first conflict between two robots, and when it begins.
  struct PairConflict {
    int robots[2], reservations[2];
    float time;
  };
  // A node differs from its parent by one more constraint on one robot, and by that robot's path.
  struct Node {
    int parent = -1, robot = -1;        // the root has neither
    ConstraintPool::Id constraint = 0;  // the constraint that this node adds
    int conflict_count = 0;
    std::size_t conflicts_begin = 0;  // in conflicts_
    CandidatePathPtr candidate;
    double robot_bound = 0;      // a lower bound on the robot's cost under its constraints
    double cost = 0, bound = 0;  // summed over the batch; they differ only under ECBS
  };
  // The state of one robot in the node that is being expanded.
  struct Current {
    CandidatePathPtr candidate;
    TimedPathPtr path;
    double bound = 0;
  };

  const TimedPathPtr& path(int robot) const { return current_[robot - first_].path; }
  // Returns false if a robot has no path even without constraints.
  bool make_root(const Deadline& deadline);
  // Fills current_ with the node's paths, which are spread over its ancestors.
  void make_current(int node);
  void make_current(int robot, const CandidatePathPtr& candidate, double bound);
  void split(int node, const PairConflict& conflict, const Deadline& deadline);
  void add_child(int parent, ConstrainedSearch::Job& job, const Deadline& deadline);
  // Appends the conflicts of a robot's path with the current paths of the others.
  void add_conflicts(const ConstrainedSearch::Job& job);
  // Under ECBS, replaces the job's path by a path with fewer conflicts, if its cost is within the
  // factor of `bound`.
  void avoid_others(ConstrainedSearch::Job& job, double bound, const Deadline& deadline);

  Fleet& fleet_;
  int first_, last_;
  double factor_;
  ConstraintPool constraints_;
  ConstrainedSearch search_;
  FocalQueue open_;
  std::deque<Node> nodes_;
  std::vector<PairConflict> conflicts_;
  std::vector<Current> root_, current_;
  std::vector<char> seen_;
  std::optional<ReservationTable> current_table_;  // under ECBS
  std::vector<ConstrainedSearch::Job> children_{2};
};

}  // namespace carchase
