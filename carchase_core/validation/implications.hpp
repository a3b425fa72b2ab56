// What follows from chains of some of a passing order's rules: how far one robot has surely driven
// once another is past a given rule. Whatever follows from some of the rules follows from all.
#pragma once

#include <array>

#include "carchase_core/validation/order_graph.hpp"

namespace carchase {

class Implications {
 public:
  // Leaders are asked about in groups, which share one pass over the rules.
  static constexpr int kGroup = 8;
  struct alignas(64) Progress : std::array<double, kGroup> {};
  // Unused places hold -1.
  using Leaders = std::array<int, kGroup>;

  // The graph must have no cycle. `rules` are numbers in it, and rise.
  Implications(const OrderGraph& graph, std::vector<int> rules);

  // Fills `known`, so that known[slot_of(robot, rule)][i] is how far leaders[i] has surely driven
  // once the robot is past that rule of its own, which may be `OrderGraph::kNone`.
  void imply(const Leaders& leaders, std::vector<Progress>& known) const;
  int slot_of(int robot, int rule) const;

 private:
  // A rule, with the slots of those that it inherits from.
  struct Inference {
    int before, awaited, leader;
    double leader_distance;
  };

  const OrderGraph& graph_;
  std::vector<int> rules_, slots_;
  std::vector<Inference> sequence_;  // each rule comes after those that it depends on
};

}  // namespace carchase
