// Spatiotemporal Hybrid A* (Wen, Liu and Li, arXiv:2011.00441), over safe intervals.
//
// Moves are checked only when they come up in the queue. A node either follows a course to the goal
// or branches into arcs and lines, which are halved where they are blocked. The result depends on
// the query alone, which is what lets it be cached and computed on any thread.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/analytic_expansion.hpp"
#include "carchase_core/search/closed_set.hpp"
#include "carchase_core/search/dynamic_weighting.hpp"
#include "carchase_core/search/open_list.hpp"

namespace carchase {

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
    Outlook outlook;
    int parent;
    int link;      // the next on its course
    int last_met;  // the soft robot that its step met
    std::int16_t contacts;
    std::int8_t level;
    bool arriving;             // it has given up its margin to enter the goal
    double rolled = 0;         // metres since the last stop
    double spare = kInfinity;  // seconds for which its step stays free after it
  };

  enum class Action : std::uint8_t { kMove, kVisit, kBranch, kFinish };

  // Something to do with a node. Only kMove uses the fields after the outlook.
  struct Task {
    Action action;
    std::int8_t level;
    int node;
    Outlook outlook;
    int link = kNoCourse;  // that the move is
    Move move = {};
    double not_before = 0;
  };

  void add_root();
  void push(const Task& task);
  void push_move(Task task);

  void try_move(const Task& task);
  std::optional<Margin> margin_after(const Task& task, const Sweep& sweep, const Pose& end) const;
  SafeIntervals::Chances chances_for(const Task& task) const;
  bool schedule(const Task& task, Node node, const SafeIntervals::Chances& chances);
  bool can_stop(const Node& node) const;
  void refine(const Task& task);
  void retry_in_finer_cell(Task task);

  void add_node(const Node& node, double expected);
  void visit(int index);
  void follow(int index, int link, double head_start);
  void offer_finish(int index);
  void branch(int index);
  void branch_into(int index, const Move& move);

  ClosedSet::Cell cell_of(const Pose& pose, const Margin& margin, int level) const {
    return closed_.cell_of(pose, level, query_->berth.is_full(margin));
  }
  Route route_to(int index) const;

  const SearchQuery* query_ = nullptr;
  std::vector<Node> nodes_;
  std::vector<Task> tasks_;
  OpenList open_;
  ClosedSet closed_;
  Urgency urgency_;
  Courses courses_;
  SafeIntervals intervals_;

  double step_time_ = 0;
  long checked_ = 0;
  int nearest_ = -1;
  std::uint64_t searches_ = 0, expanded_ = 0;
};

}  // namespace carchase
