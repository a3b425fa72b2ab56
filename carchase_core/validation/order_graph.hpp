// The rules of a passing order as a graph. Sorting it topologically finds any deadlock.
#pragma once

#include "carchase_core/rules.hpp"

namespace carchase {

// Rules are numbered in order of their follower, and then of the distance at which it waits.
class OrderGraph {
 public:
  static constexpr int kNone = -1;

  // `obeys` has an entry for each robot. The rules of a robot that does not obey them imply
  // nothing.
  OrderGraph(const PassingOrder& order, const std::vector<bool>& obeys);

  const Rule& operator[](int rule) const { return rules_[rule]; }
  int first_of(int follower) const { return first_[follower]; }
  int end_of(int follower) const { return first_[follower + 1]; }

  // Returns robots that would deadlock, each waiting for the next. It is empty if there are none.
  const std::vector<int>& cycle() const { return cycle_; }

  int size() const { return static_cast<int>(rules_.size()); }
  // If there is no cycle, each rule ranks after those that it depends on.
  int rank_of(int rule) const { return ranks_[rule]; }
  // Returns the last of the leader's own rules that the leader has passed once `rule` is met, or
  // kNone.
  int inherited_by(int rule) const { return obeys_[rules_[rule].leader] ? awaited_[rule] : kNone; }

 private:
  void sort_topologically();

  std::vector<bool> obeys_;
  std::vector<Rule> rules_;
  std::vector<int> first_;    // per robot: the index of its first rule
  std::vector<int> awaited_;  // per rule: the last rule that its leader must pass, or kNone
  std::vector<int> ranks_;    // per rule
  std::vector<int> cycle_;
};

}  // namespace carchase
