// The plan that LNS works on: a path or a held start for each robot, and who meets whom.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class WorkingPlan {
 public:
  explicit WorkingPlan(const Fleet& fleet);

  const Paths& paths() const { return paths_; }
  const Traffic& traffic() const { return traffic_; }
  // The robots whose paths meet this one's.
  const std::vector<int>& partners(int robot) const { return partners_[robot]; }
  int conflicts() const { return conflicts_; }
  std::vector<int> robots_in_conflict() const;

  // Each replaces whatever the robot claimed before.
  void place(int robot, PathPtr path);
  void hold(Pieces claims);
  void hold(const Piece& start) { hold(Pieces{start}); }
  void clear(int robot);

 private:
  Paths paths_;
  std::vector<Pieces> holds_;
  Traffic traffic_;
  std::vector<std::vector<int>> partners_;
  int conflicts_ = 0;
};

}  // namespace carchase
