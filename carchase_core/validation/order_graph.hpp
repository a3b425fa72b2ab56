// The rules of a passing order as a graph. Sorting it topologically finds any deadlock, and then
// gives what follows from chains of rules: how far one robot has surely driven once another is past
// a given rule.
#pragma once

#include <array>

#include "carchase_core/rules.hpp"

namespace carchase {

// Rules are numbered by follower, and then by the distance at which they hold it.
class OrderGraph {
 public:
  // Leaders are asked about in groups, which share one pass over the rules.
  static constexpr int kGroup = 8;
  struct alignas(64) Progress : std::array<double, kGroup> {};
  static constexpr int kNone = -1;

  // `obeys` has an entry for each robot. Nothing follows from the rules of one that does not.
  OrderGraph(const PassingOrder& order, const std::vector<bool>& obeys);

  const Rule& operator[](int rule) const { return rules_[rule]; }
  int first_of(int follower) const { return first_[follower]; }
  int end_of(int follower) const { return first_[follower + 1]; }

  // Robots that would wait for each other for ever, each for the next; empty if there are none.
  const std::vector<int>& cycle() const { return cycle_; }

  // Fills `known`, so that known[slot_of(rule)][i] is how far robot `first_leader` + i has surely
  // driven once the rule's follower is past it. For kNone that is 0. There must be no cycle.
  void imply(int first_leader, std::vector<Progress>& known) const;
  int slot_of(int rule) const { return rule == kNone ? 0 : slots_[rule]; }

 private:
  // A rule, with the slots of those that it inherits from.
  struct Inference {
    int before, awaited, leader;
    double leader_distance;
  };

  void sort_topologically(const std::vector<bool>& obeys);

  std::vector<Rule> rules_;
  std::vector<int> first_;           // per robot, into rules_
  std::vector<int> awaited_;         // per rule: the last that its leader must get past, or kNone
  std::vector<int> slots_;           // per rule
  std::vector<Inference> sequence_;  // each rule comes after those that it depends on
  std::vector<int> cycle_;
};

}  // namespace carchase
