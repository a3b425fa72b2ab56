// Ready-made ways to the goal that search nodes follow a piece at a time: analytic shots, and a
// route found earlier, which a shot may also rejoin.
#pragma once

#include "carchase_core/search/path.hpp"

namespace carchase {

class Courses {
 public:
  static constexpr int kGoal = -1;

  struct Link {
    Move move;
    double remaining;  // the cost from its beginning to the goal
    int next;
  };

  // The links of `guide`, if there is one, get the numbers of its steps.
  void begin_search(const MotionModel& model, const Route* guide);

  const Link& operator[](int link) const { return links_[link]; }
  double remaining(int link) const { return link == kGoal ? 0 : links_[link].remaining; }
  int size() const { return static_cast<int>(links_.size()); }

  // The guide is known to be free of obstacles, and brings its own margins.
  bool on_guide(int link) const {
    return link >= 0 && link < static_cast<int>(guide_poses_.size());
  }
  const Margin& margin_after(int link) const { return guide_->steps[link].margin; }
  const Pose& pose_before(int link) const { return guide_poses_[link]; }
  // A link at which to join the guide, more often near its end; kGoal if there is no guide.
  // The guide has at least the given margin there.
  int somewhere_on_guide(const Margin& margin);

  // Returns the first link of the curve, which leads on to `next`.
  int add(const Curve& curve, int next);

 private:
  int add(const Move& move, int next);

  const MotionModel* model_ = nullptr;
  const Route* guide_ = nullptr;
  std::vector<Link> links_;
  std::vector<Pose> guide_poses_;
  unsigned tries_ = 0;
};

}  // namespace carchase
