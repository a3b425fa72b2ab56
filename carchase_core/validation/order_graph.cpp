#include "carchase_core/validation/order_graph.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace carchase {
namespace {

// A robot that waits within this many metres of a distance counts as having driven that distance.
constexpr double kSameDistance = 1e-6;

}  // namespace

OrderGraph::OrderGraph(const PassingOrder& order, const std::vector<bool>& obeys)
    : obeys_(obeys), rules_(order), first_(obeys.size() + 1), ranks_(order.size()) {
  for (const Rule& rule : rules_) ++first_[rule.follower + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  const auto earlier = [](const Rule& a, const Rule& b) {
    return std::tie(a.follower, a.follower_distance) < std::tie(b.follower, b.follower_distance);
  };
  if (!std::is_sorted(rules_.begin(), rules_.end(), earlier))
    std::sort(rules_.begin(), rules_.end(), earlier);
  awaited_.reserve(rules_.size());
  for (const Rule& rule : rules_) {
    const auto first = rules_.begin() + first_of(rule.leader);
    const auto beyond =
        std::partition_point(first, rules_.begin() + end_of(rule.leader), [&](const Rule& own) {
          return own.follower_distance < rule.leader_distance - kSameDistance;
        });
    awaited_.push_back(beyond == first ? kNone : int(beyond - rules_.begin()) - 1);
  }
  sort_topologically();
}

// Lets each robot in turn drive to its end. When a robot must wait, its leader drives first, as far
// as is needed. `chain` is the stack of waiting robots. A leader that is already on it is a cycle.
void OrderGraph::sort_topologically() {
  const int robots = static_cast<int>(obeys_.size());
  int ranked = 0;
  struct Drive {
    int robot, last_rule;
  };
  std::vector<int> next(first_.begin(), first_.end() - 1);
  std::vector<bool> waiting(robots);
  std::vector<Drive> chain;
  for (int robot = 0; robot < robots; ++robot) {
    chain.push_back({robot, end_of(robot) - 1});
    while (!chain.empty()) {
      const auto [own, last_rule] = chain.back();
      const int rule = next[own];
      waiting[own] = rule <= last_rule;
      if (!waiting[own]) {
        chain.pop_back();
      } else if (const int leader = rules_[rule].leader; awaited_[rule] < next[leader]) {
        ranks_[next[own]++] = ranked++;
      } else if (!waiting[leader]) {
        chain.push_back({leader, awaited_[rule]});
      } else {
        for (const Drive& each : chain) {
          if (each.robot == leader || !cycle_.empty()) cycle_.push_back(each.robot);
        }
        return;
      }
    }
  }
}

}  // namespace carchase
