// The priority of nodes in the open list: weighted A* that gets greedier whenever it stalls.
//
// Without this, a robot that has a long wait ahead would first try every pose that it can reach in
// the meantime. The drawback is that the cost of the path found has no bound.
#pragma once

#include "carchase_core/search/search_query.hpp"
#include "carchase_core/search/tuning.hpp"

namespace carchase {

// The known costs of a node, or the expected costs of an unchecked move. All are in seconds.
struct NodeCosts {
  float time = 0;              // the arrival time; g is this plus the two penalties
  float penalty = 0;           // for turning, reversing, steering and tight places
  float conflict_penalty = 0;  // for soft conflicts
  float estimate = 0;          // the estimated cost to the goal: h
  float head_start = 0;        // taken off the priority, to favour following a curve
};

class DynamicWeighting {
 public:
  // `parking_time` is when other robots stop needing the goal. No path can end sooner.
  void begin_search(const SearchQuery& query, double parking_time) {
    *this = {};
    weight_ = query.options.weight;
    parking_time_ = parking_time;
    step_time_ = query.model.step_time();
    half_budget_ = query.budget / 2;
    stalled_at_ = patience_ = std::lround(kWeightingTuning.patience * query.options.patience);
  }

  // Returns the priority; the lowest value goes first. `idle` is how long the robot would still
  // have to wait for the goal to be free. That time counts as already spent, so that waiting costs
  // nothing. A small share of it also counts as cost to go, so that having waited is progress.
  double priority(const NodeCosts& costs) const {
    const auto [time, penalty, conflict_penalty, estimate, head_start] = costs;
    const double idle = std::max(0.0, parking_time_ - estimate - time);
    const double so_far = time + idle;
    const double to_go =
        estimate + conflict_share_ * conflict_penalty + kWeightingTuning.waiting_share * idle;
    return cost_share_ * so_far + penalty_share_ * penalty + weight_ * to_go - head_start;
  }

  // Returns the unweighted cost of a path through the node, leaving out its conflicts.
  double least_cost(const NodeCosts& costs) const {
    return costs.penalty + std::max<double>(costs.time + costs.estimate, parking_time_);
  }

  // Postpones the next stall if the node is a step nearer the goal than any before. `checked` is
  // the number of moves checked so far.
  void note_progress(const NodeCosts& costs, long checked) {
    if (costs.estimate > nearest_ - step_time_) return;
    nearest_ = costs.estimate;
    stalled_at_ = std::max(stalled_at_, checked + patience_);
  }

  // If the search has stalled, lowers the weight of the cost so far. In the second half of the
  // budget, also lowers the weight of conflicts. The weight of penalties falls more slowly than
  // that of time, or else a robot would rather drive to and fro than wait. Returns true if the
  // priorities have changed.
  bool reweigh_if_stalled(long checked) {
    constexpr const DynamicWeightingTuning& tuning = kWeightingTuning;
    if (checked < stalled_at_) return false;
    if (checked >= half_budget_) {
      conflict_share_ *= tuning.conflict_decay;
    } else if (cost_share_ == tuning.least_cost_share) {
      stalled_at_ = half_budget_;
      return false;
    }
    cost_share_ = std::max(tuning.cost_decay * cost_share_, tuning.least_cost_share);
    penalty_share_ = std::sqrt(cost_share_);
    stalled_at_ = checked + std::max(patience_, checked / tuning.patience_divisor);
    return true;
  }

 private:
  double weight_ = 1, parking_time_ = 0, step_time_ = 0;
  double cost_share_ = 1, penalty_share_ = 1, conflict_share_ = 1;
  double nearest_ = kInfinity;  // the lowest estimate that counted as progress
  long half_budget_ = 0, patience_ = 0, stalled_at_ = 0;
};

}  // namespace carchase
