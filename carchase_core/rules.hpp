// The passing order: which robot must have passed which point before another robot may go on.
#pragma once

#include <limits>
#include <vector>

namespace carchase {

// Metres. Two distances along a path that were summed in different ways differ by less than this.
constexpr double kSamePlace = 1e-4;
// Metres past a stop at which a robot counts as having left that stop.
constexpr double kLeft = 0.05;

// The follower waits at `follower_distance` until the leader has driven `leader_distance`.
// Distances are metres along each robot's path, reversing included.
struct Rule {
  int leader, follower;
  double leader_distance, follower_distance;
  // In seconds. If the leader dwells at `leader_distance`, the follower also waits until no more
  // than this much of the dwell is left. Only the live schedule sets it.
  double notice = std::numeric_limits<double>::infinity();

  bool is_met(double leader_reached, double leader_dwell_left = 0) const {
    return leader_reached >= leader_distance - kSamePlace &&
           (leader_dwell_left <= notice || leader_reached > leader_distance + kLeft);
  }
  // True if a follower that obeys this rule obeys its `other` rule too. `notice` is not compared.
  bool implies(const Rule& other) const {
    return leader == other.leader && follower_distance <= other.follower_distance &&
           leader_distance >= other.leader_distance;
  }
};

// The rules of a plan.
using PassingOrder = std::vector<Rule>;

}  // namespace carchase
