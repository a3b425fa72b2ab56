// Spatiotemporal Hybrid A* (Wen, Liu and Li, arXiv:2011.00441), over safe intervals.
//
// Moves are checked only when they come up in the queue. A node either follows a course to the goal
// or branches into arcs and lines, which are halved where they are blocked. The result depends on
// the query alone, which is what lets it be cached and computed on any thread.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/heuristics/hybrid_heuristic.hpp"
#include "carchase_core/search/cell_table.hpp"
#include "carchase_core/search/courses.hpp"
#include "carchase_core/search/open_list.hpp"
#include "carchase_core/search/safe_intervals.hpp"

namespace carchase {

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
  int finest_level = OpenList::kFinest;
  const Route* guide = nullptr;  // ends at the goal
  bool guide_from_start = false;
};

struct SearchResult {
  enum class Outcome { kFound, kExhausted, kOverBudget };

  Outcome outcome;
  // Unless found: the way to the node nearest the goal that has the full margin, if there is one.
  Route route;
};

// Keeps its buffers from one search to the next. Each thread needs its own.
class HybridAStar {
 public:
  SearchResult run(const SearchQuery& query, const Deadline& deadline);

  std::uint64_t searches() const { return searches_; }
  std::uint64_t expanded() const { return expanded_; }

 private:
  static constexpr int kNoCourse = -2;

  struct Node {
    Pose pose;
    Step step;  // that led here
    double time;
    SafeIntervals::Stay stay;
    float penalty;  // cost beyond the time
    float estimate, head_start;
    int parent, link, next_in_cell;
    int last_met;
    std::int16_t contacts;
    std::int8_t level;
    bool arriving;  // it has given up its margin to enter the goal
  };

  enum class Action : std::uint8_t { kMove, kFollow, kVisit, kBranch, kFinish };

  // Something to do with a node. Only kMove and kFollow use the fields after it.
  struct Task {
    Action action;
    std::int8_t level;
    int node;
    int link = kNoCourse;  // being followed
    float estimate = 0, head_start = 0;
    Move move = {};
    double not_before = 0;
  };

  void add_root();
  double priority(double time, double penalty, double estimate) const;
  double priority(const Node& node) const;
  void push(const Task& task, double priority);
  void push_move(const Task& task);

  void try_move(const Task& task);
  std::optional<Margin> margin_after(const Task& task, const Sweep& sweep, const Pose& end) const;
  void refine(const Task& task);
  void add_node(Node node, double expected);
  void visit(int index);
  void follow(int index, int link, double head_start);
  void offer_finish(int index);
  void branch(int index);
  void branch_into(int index, const Move& move, int level);
  Move arc(const Pose& from, int direction, int side, int level) const;

  void shoot(int index);
  bool shoot_at_guide(int index);

  std::uint64_t cell_of(const Pose& pose, const Margin& margin, int level) const;
  bool covered(std::uint64_t cell, double time, int contacts) const;
  bool close(std::uint64_t cell, int index);
  Route route_to(int index) const;

  const SearchQuery* query_ = nullptr;
  std::vector<Node> nodes_;
  std::vector<Task> tasks_;
  OpenList open_;
  CellTable closed_;
  Courses courses_;
  SafeIntervals intervals_;

  double step_time_ = 0;
  double parking_time_ = 0;  // before which the goal cannot be kept
  long checked_ = 0, shots_ = 0, branched_ = 0, next_shot_ = 0;
  int nearest_ = -1;
  std::uint64_t searches_ = 0, expanded_ = 0;
};

}  // namespace carchase
