#include "carchase_core/validation/implications.hpp"

#include <algorithm>
#include <numeric>

namespace carchase {

Implications::Implications(const OrderGraph& graph, std::vector<int> rules)
    : graph_(graph), rules_(std::move(rules)), slots_(rules_.size()) {
  std::vector<int> order(rules_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return graph.rank_of(rules_[a]) < graph.rank_of(rules_[b]); });
  sequence_.reserve(order.size());
  for (const int index : order) {
    const Rule& rule = graph[rules_[index]];
    const bool follows_own = index > 0 && rules_[index - 1] >= graph.first_of(rule.follower);
    sequence_.push_back({follows_own ? slots_[index - 1] : 0,
                         slot_of(rule.leader, graph.inherited_by(rules_[index])), rule.leader,
                         rule.leader_distance});
    slots_[index] = static_cast<int>(sequence_.size());
  }
}

int Implications::slot_of(int robot, int rule) const {
  const auto beyond = std::upper_bound(rules_.begin(), rules_.end(), rule);
  const bool any = beyond != rules_.begin() && beyond[-1] >= graph_.first_of(robot);
  return any ? slots_[beyond - rules_.begin() - 1] : 0;
}

void Implications::imply(const Leaders& leaders, std::vector<LeaderDistances>& known) const {
  known.resize(sequence_.size() + 1);
  for (std::size_t n = 0; n < sequence_.size(); ++n) {
    const Inference& rule = sequence_[n];
    const LeaderDistances before = known[rule.before], inherited = known[rule.awaited];
    LeaderDistances& distances = known[n + 1];
    for (int i = 0; i < kGroup; ++i) {
      distances[i] = std::max(std::max(before[i], inherited[i]),
                              leaders[i] == rule.leader ? rule.leader_distance : 0);
    }
  }
}

}  // namespace carchase
