// The priority of nodes in the open list: weighted A* that gets greedier whenever it stalls.
//
// A robot that has to wait long would otherwise first try every pose that it can reach meanwhile.
// The price is that paths have no bound on their cost.
#pragma once

#include "carchase_core/search/search_query.hpp"
#include "carchase_core/search/tuning.hpp"

namespace carchase {

// What is known of a node, or expected of a move that has not been checked yet. All in seconds.
struct NodeCosts {
  float time = 0;              // of arrival; with the two penalties, this is g
  float penalty = 0;           // for turning, reversing, steering and tight places
  float conflict_penalty = 0;  // for soft conflicts
  float estimate = 0;          // of the cost to the goal: h
  float head_start = 0;        // taken off the priority, to favour following a curve
};

class DynamicWeighting {
 public:
  // Others need the goal until `parking_time`, so no path can end sooner.
  void begin_search(const SearchQuery& query, double parking_time) {
    *this = {};
    weight_ = query.options.weight;
    parking_time_ = parking_time;
    step_time_ = query.model.step_time();
    half_budget_ = query.budget / 2;
    stalled_at_ = patience_ = std::lround(kWeightingTuning.patience * query.options.patience);
  }

  // Lower goes first. `idle` is the time that the robot would still have to kill before the goal is
  // free. It counts as spent, so waiting costs nothing, and as a little way to go, so having waited
  // is progress.
  double priority(const NodeCosts& costs) const {
    const auto [time, penalty, conflict_penalty, estimate, head_start] = costs;
    const double idle = std::max(0.0, parking_time_ - estimate - time);
    const double so_far = time + idle;
    const double to_go =
        estimate + conflict_share_ * conflict_penalty + kWeightingTuning.waiting_share * idle;
    return cost_share_ * so_far + penalty_share_ * penalty + weight_ * to_go - head_start;
  }

  // The unweighted cost of a path through the node, without its conflicts.
  double least_cost(const NodeCosts& costs) const {
    return costs.penalty + std::max<double>(costs.time + costs.estimate, parking_time_);
  }

  // `checked` is the number of moves checked so far.
  void note_progress(const NodeCosts& costs, long checked) {
    if (costs.estimate > nearest_ - step_time_) return;
    nearest_ = costs.estimate;
    stalled_at_ = std::max(stalled_at_, checked + patience_);
  }

  // If the search has stalled, makes the cost so far count for less; in the second half of the
  // budget, conflicts too. Penalties fade more slowly than time, or a robot would rather shuffle
  // than wait. Returns whether priorities have changed.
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
