// The analytic expansions of Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010): curves from a
// node straight to the goal, or to a point of the query's warm start and on along that.
//
// A curve is not taken or refused as a whole. It becomes a chain of links, one primitive each, that
// nodes follow. So the robot can wait on the way, and a blocked curve still leads up to the block.
// The robot's departure is a chain too, and its approach the end of every chain to the goal.
#pragma once

#include <optional>

#include "carchase_core/search/search_query.hpp"

namespace carchase {

class AnalyticExpansion {
 public:
  // The link after the last of any chain.
  static constexpr int kGoal = -1;
  // For a node or move that is on no chain.
  static constexpr int kNoLink = -2;

  struct Link {
    MotionPrimitive primitive;
    double remaining;  // the cost from its beginning to the goal
    int next;
  };
  struct Chain {
    int first_link;
    double head_start;  // in the open list, over the node's other moves
  };

  // The warm start becomes the first chain: its links get the numbers of its steps.
  void begin_search(const SearchQuery& query);

  const Link& operator[](int link) const { return links_[link]; }
  // That the start is on.
  int first_link() const { return first_link_; }
  // Whether a node must follow the link, as it is part of the departure.
  bool is_forced(int link) const { return link >= forced_begin_ && link < forced_end_; }
  // For kNoLink, the estimate from the end of the departure.
  double remaining(int link) const {
    return link >= 0 ? links_[link].remaining : link == kGoal ? 0 : after_departure_;
  }
  // The heuristic, and the approach.
  double estimate(const Pose& pose, double time) const {
    return query_->parking_spot ? 0 : query_->heuristic(pose, time) + approach_cost_;
  }
  bool on_warm_start(int link) const {
    return link >= 0 && link < static_cast<int>(warm_start_poses_.size());
  }
  // Whether the link is on a curve that leaves a known way to the goal, and so pays for shunts.
  bool is_detour(int link) const { return query_->warm_start_is_whole && !on_warm_start(link); }

  // To be called for each node that is expanded; only some get a curve. `last` led to the pose, and
  // `estimate` is the heuristic there.
  std::optional<Chain> try_from(const Pose& pose, const Step& last, double estimate);

 private:
  std::optional<Chain> to_goal(const Pose& pose, const Step& last, double estimate);
  std::optional<Chain> to_warm_start(const Pose& pose, const Step& last, double estimate);
  // A link at which the warm start has at least the given margin, more often near its end; or
  // kGoal.
  int pick_entry(const Margin& margin) const;
  // Returns the first link of the curve, which leads on to `next`.
  int add(const Curve& curve, int next);
  // The same for the curve that has last been laid.
  int add_laid(int next);
  int add_straight(const Pose& from, double length, int next);
  int add_link(const MotionPrimitive& primitive, double cost, int next);
  bool lay(const Curve& curve, const Pose& from, const Margin& margin);
  // `cost` is that of the link itself.
  double cost_onwards(int link, const MotionPrimitive& primitive, double cost, int next) const;

  const SearchQuery* query_ = nullptr;
  std::vector<Link> links_;
  std::vector<Pose> warm_start_poses_;  // at which each of its steps begins
  std::vector<Step> laid_;
  Pose aim_{};  // where the approach begins
  int first_link_ = kNoLink, approach_ = kGoal, forced_begin_ = 0, forced_end_ = 0;
  double approach_cost_ = 0, after_departure_ = 0;
  long calls_ = 0, next_try_ = 0;  // counted in calls of try_from
  long late_tries_ = 0;            // since rejoining the warm start became an option
};

}  // namespace carchase
