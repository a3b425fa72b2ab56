// Ready-made ways to the goal that search nodes follow a piece at a time: analytic shots, and the
// query's guide, which a shot may also rejoin.
#pragma once

#include <optional>

#include "carchase_core/search/search_query.hpp"

namespace carchase {

class Courses {
 public:
  static constexpr int kGoal = -1;

  struct Link {
    Move move;
    double remaining;  // the cost from its beginning to the goal
    int next;
  };
  struct Shot {
    int link;
    double head_start;  // over the node's other moves
  };

  // The links of the guide get the numbers of its steps.
  void begin_search(const SearchQuery& query);

  const Link& operator[](int link) const { return links_[link]; }
  double remaining(int link) const { return link == kGoal ? 0 : links_[link].remaining; }
  bool on_guide(int link) const {
    return link >= 0 && link < static_cast<int>(guide_poses_.size());
  }

  // To be called for each node that branches; it shoots from only some. `last` led to the pose.
  std::optional<Shot> shoot(const Pose& pose, const Step& last, double estimate);

 private:
  std::optional<Shot> shoot_at_goal(const Pose& pose, const Step& last, double estimate);
  std::optional<Shot> shoot_at_guide(const Pose& pose, const Step& last, double estimate);
  // A link at which the guide has at least the given margin, more often near its end; or kGoal.
  int somewhere_on_guide(const Margin& margin) const;
  // Returns the first link of the curve, which leads on to `next`.
  int add(const Curve& curve, int next);
  double cost_onwards(const Move& move, int next) const;

  const SearchQuery* query_ = nullptr;
  std::vector<Link> links_;
  std::vector<Pose> guide_poses_;
  long calls_ = 0, next_shot_ = 0, shots_ = 0;
};

}  // namespace carchase
