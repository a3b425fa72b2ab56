// Works out what chains of rules imply: how far one robot has surely driven once another robot is
// past a given rule. For example, if C waits for B to pass a place at which B waits for A, then C
// also waits for A.
//
// It may be given only some of the passing order's rules. Whatever those imply, all rules imply
// too.
#pragma once

#include <array>

#include "carchase_core/validation/order_graph.hpp"

namespace carchase {

class Implications {
 public:
  // Leaders are handled in groups of this size, which share one pass over the rules.
  static constexpr int kGroup = 8;
  // For each leader of a group, the distance that it has surely driven.
  struct alignas(64) LeaderDistances : std::array<double, kGroup> {};
  // The robots of a group. Unused entries are -1.
  using Leaders = std::array<int, kGroup>;

  // The graph must have no cycle. `rules` are numbers of the graph's rules, in rising order.
  Implications(const OrderGraph& graph, std::vector<int> rules);

  // Fills `known`. Afterwards known[slot_of(robot, rule)][i] is how far leaders[i] has surely
  // driven once `robot` is past `rule`. That is one of the robot's own rules, or
  // `OrderGraph::kNone`.
  void imply(const Leaders& leaders, std::vector<LeaderDistances>& known) const;
  int slot_of(int robot, int rule) const;

 private:
  // A rule, and the slots of the two rules whose knowledge it inherits. `before` is the follower's
  // previous rule. `awaited` is the last rule that the leader must pass before this one is met.
  struct Inference {
    int before, awaited, leader;
    double leader_distance;
  };

  const OrderGraph& graph_;
  std::vector<int> rules_, slots_;
  std::vector<Inference> sequence_;  // each rule comes after those that it depends on
};

}  // namespace carchase
