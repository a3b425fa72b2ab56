// The passing order, as a plan states it: who must have passed which point before whom. The
// trajectory stage derives it, and the final check judges it.
#pragma once

#include <cstdint>
#include <vector>

namespace carchase {

// The follower waits at its distance until the leader has driven its own. Distances are metres
// along each robot's path, reversing included.
struct Rule {
  int leader, follower;
  double leader_distance, follower_distance;
};

// Rules by column, which is how callers get them. All columns have one length.
struct PassingOrder {
  std::vector<std::uint32_t> leader, follower;
  std::vector<double> leader_distance, follower_distance;

  std::size_t size() const { return leader.size(); }
  Rule operator[](std::size_t i) const {
    return {int(leader[i]), int(follower[i]), leader_distance[i], follower_distance[i]};
  }
  void add(const Rule& rule) {
    leader.push_back(rule.leader);
    follower.push_back(rule.follower);
    leader_distance.push_back(rule.leader_distance);
    follower_distance.push_back(rule.follower_distance);
  }
};

}  // namespace carchase
