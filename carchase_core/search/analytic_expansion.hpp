// The analytic expansions of Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010). Each is a
// curve from a node directly to the goal, or to a pose on the query's warm start, which the robot
// then follows.
//
// A curve is not accepted or rejected as a whole. It is cut into a chain of links, one motion
// primitive each, and the search follows the chain link by link. So the robot can wait along a
// curve, and a blocked curve still gets it as far as the obstacle. The robot's straight departure
// is a chain too, and every chain to the goal ends with the straight approach.
#pragma once

#include <optional>

#include "carchase_core/search/search_query.hpp"

namespace carchase {

class AnalyticExpansion {
 public:
  // The `next` of the last link of a chain that reaches the goal.
  static constexpr int kGoal = -1;
  // The link of a node or move that is not on any chain.
  static constexpr int kNoLink = -2;

  struct Link {
    MotionPrimitive primitive;
    double remaining;  // the cost in seconds from the link's beginning to the goal
    int next;
  };
  struct Chain {
    int first_link;
    double head_start;  // seconds taken off its priority, to put it ahead of the node's other moves
  };

  // Makes the warm start the first chain, so that link n is step n of the warm start.
  void begin_search(const SearchQuery& query);

  const Link& operator[](int link) const { return links_[link]; }
  // Returns the link that begins at the start pose, or kNoLink.
  int first_link() const { return first_link_; }
  // True if the link is part of the straight departure, which a node may not leave.
  bool is_forced(int link) const { return link >= forced_begin_ && link < forced_end_; }
  // Returns the cost from the link's beginning to the goal. For kNoLink, returns the estimate from
  // the end of the straight departure.
  double remaining(int link) const {
    return link >= 0 ? links_[link].remaining : link == kGoal ? 0 : after_departure_;
  }
  // Returns the estimated cost to the goal: the heuristic plus the cost of the straight approach.
  double estimate(const Pose& pose, double time) const {
    return query_->parking_spot ? 0 : query_->heuristic(pose, time) + approach_cost_;
  }
  bool on_warm_start(int link) const {
    return link >= 0 && link < static_cast<int>(warm_start_poses_.size());
  }
  // True if a whole path to the goal is known and the link is not on it. Cusps on such a detour pay
  // the penalty for extra cusps.
  bool is_detour(int link) const { return query_->warm_start_is_whole && !on_warm_start(link); }

  // Returns a new chain from the pose, if one is due: call this for every expanded node, but only
  // some get a chain. `last` is the step that led to the pose, and `estimate` is the heuristic
  // there.
  std::optional<Chain> try_from(const Pose& pose, const Step& last, double estimate);

 private:
  std::optional<Chain> to_goal(const Pose& pose, const Step& last, double estimate);
  std::optional<Chain> to_warm_start(const Pose& pose, const Step& last, double estimate);
  // Returns a link at which to join the warm start, or kGoal if there is none. The warm start has
  // at least `margin` there. Links near its end are picked more often.
  int pick_entry(const Margin& margin) const;
  // Adds a chain for the curve, which continues with the link `next`. Returns its first link.
  int add(const Curve& curve, int next);
  // Like `add`, for the steps in `laid_`.
  int add_laid(int next);
  int add_straight(const Pose& from, double length, int next);
  int add_link(const MotionPrimitive& primitive, double cost, int next);
  // Cuts the curve into steps in `laid_`. Returns false if a step is blocked or forbidden.
  bool lay(const Curve& curve, const Pose& from, const Margin& margin);
  // Returns the cost from the link's beginning to the goal. `cost` is that of the link alone.
  double cost_onwards(int link, const MotionPrimitive& primitive, double cost, int next) const;

  const SearchQuery* query_ = nullptr;
  std::vector<Link> links_;
  std::vector<Pose> warm_start_poses_;  // the pose at which each step of the warm start begins
  std::vector<Step> laid_;
  Pose aim_{};  // where the approach begins
  int first_link_ = kNoLink, approach_ = kGoal, forced_begin_ = 0, forced_end_ = 0;
  double approach_cost_ = 0, after_departure_ = 0;
  long calls_ = 0, next_try_ = 0;  // counted in calls of try_from
  long late_tries_ = 0;            // the tries since rejoining the warm start became an option
};

}  // namespace carchase
