// Finds one robot's timed path among others: the spatiotemporal Hybrid A* of CL-CBS (Wen, Liu and
// Li, arXiv:2011.00441), over safe intervals instead of time steps.
//
// A node either follows an analytic expansion, or is expanded into motion primitives. A blocked
// primitive is tried again at half the length. A move is checked for collisions only when it leaves
// the open list, and most moves never do.
//
// The path found is free of obstacles and hard reservations, and the robot can stay at its end for
// ever. It need not be the cheapest. The result depends only on the query, so it can be cached, and
// computed on any thread.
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

  // Totals over all runs.
  std::uint64_t searches() const { return searches_; }
  std::uint64_t expanded() const { return expanded_; }

 private:
  static constexpr int kNoLink = AnalyticExpansion::kNoLink;

  struct Node {
    Pose pose{};
    Step step{};                     // the step that led here
    double departure = 0, time = 0;  // when that step began and ended
    SafeInterval interval{};
    NodeCosts costs;
    int parent = -1;
    int link = kNoLink;          // the link to follow next, if the node is on a chain
    int last_conflict = -1;      // the soft robot that its step conflicts with
    std::int16_t conflicts = 0;  // the number of soft conflicts since the start
    std::int8_t level = 0;       // the refinement level of its step
    bool arriving = false;       // the robot has reduced its margin to enter the goal
    double driven_since_stop = 0;
    double spare_time = kInfinity;  // seconds for which the step's area stays free after the step
  };

  enum class Action : std::uint8_t {
    kMove,    // check a move from the node, and make the nodes that it leads to
    kVisit,   // follow the node's link, or expand the node if it has none
    kExpand,  // queue the primitives from the node
    kFinish,  // return the path to the node
  };

  // An entry of the open list.
  struct Task {
    Action action;
    std::int8_t level = 0;
    bool forced = false;  // the move is being tried again, allowing conflicts with soft robots
    int node;
    NodeCosts costs;
    // For kMove:
    int link = kNoLink;  // the link that the move follows
    MotionPrimitive primitive = {};
    double not_before = 0;  // positive when a move is tried again, in a later safe interval

    Task(Action what, int on_node, const NodeCosts& expected)
        : action(what), node(on_node), costs(expected) {}
  };

  void begin_search(const SearchQuery& query);
  void add_root();
  bool over_budget() const;
  SearchResult result(SearchResult::Outcome outcome, int last_node) const;

  // From nodes to moves.
  void visit(int index);
  void follow(int index, int link, double head_start);
  void offer_finish(int index);
  void offer_parking_spot(int index);
  void expand(int index);
  void expand_by(int index, const MotionPrimitive& primitive);
  void push_move(Task task);
  void push(const Task& task);

  // From moves to nodes.
  void try_move(const Task& task);
  DepartureOptions departure_options(const Task& task) const;
  std::optional<Margin> margin_after(const Task& task, const Sweep& sweep, const Pose& end) const;
  double pushing_cost(const Sweep& sweep, double gap, double time);
  bool add_arrivals(const Task& task, Node node, const DepartureOptions& options);
  void add_in_conflict(const Task& task, Node node, const DepartureOptions& options);
  void set_times(Node& node, const DepartureOptions& options, double departure, bool heed_soft);
  bool can_stop(const Node& node) const;
  void add_node(const Node& node, double expected_priority);
  void refine(const Task& task);
  void retry_in_finer_cell(Task task);

  bool may_conflict() const {
    return query_->options.surroundings.soft && query_->options.conflict_cost < kInfinity;
  }
  ClosedSet::Cell cell_of(const Pose& pose, const Margin& margin, int level) const {
    return closed_.cell_of(pose, level, query_->at_start.is_full(margin));
  }

  const SearchQuery* query_ = nullptr;
  std::vector<Node> nodes_;
  std::vector<Task> tasks_;
  OpenList open_;
  ClosedSet closed_;
  DynamicWeighting weighting_;
  AnalyticExpansion expansion_;
  SafeIntervals intervals_;
  std::vector<Nearby> near_;

  double step_time_ = 0;
  long checked_ = 0;  // the moves checked in this run
  int nearest_ = -1;  // the expanded node with the full margin that is nearest the goal
  // The best parking spot so far. The search settles for it once `due` moves have been checked.
  struct {
    int node;
    double cost;
    long due;
  } parking_spot_{};
  std::uint64_t searches_ = 0, expanded_ = 0;
};

}  // namespace carchase
