// The order in which the search takes things up: weighted A* that gets greedier when it stalls.
#pragma once

#include "carchase_core/search/search_query.hpp"

namespace carchase {

// What is known of a node, or hoped of a move. All in seconds.
struct Outlook {
  float time;
  float penalty, contact_penalty;  // costs beyond the time
  float estimate;
  float head_start;
};

class Urgency {
 public:
  // The goal cannot be kept before `parking_time`.
  void begin_search(const SearchQuery& query, double parking_time) {
    *this = {};
    weight_ = query.weight;
    parking_time_ = parking_time;
    step_time_ = query.model.step_time();
    half_budget_ = query.budget / 2;
  }

  // While the goal is still needed by others, waiting costs nothing, and having waited safely is
  // progress.
  double priority(const Outlook& outlook) const {
    const auto [time, penalty, contact_penalty, estimate, head_start] = outlook;
    const double idle = std::max(0.0, parking_time_ - estimate - time);
    return cost_share_ * (time + idle + penalty) +
           weight_ * (estimate + contact_share_ * contact_penalty + kRewardForWaiting * idle) -
           head_start;
  }

  double least_cost(const Outlook& outlook) const {
    return outlook.penalty + std::max<double>(outlook.time + outlook.estimate, parking_time_);
  }

  void note_progress(const Outlook& outlook, long checked) {
    if (outlook.estimate > nearest_ - step_time_) return;
    nearest_ = outlook.estimate;
    stalled_at_ = std::max(stalled_at_, checked + kPatience);
  }

  // A robot that has to wait long would first try every pose that it can reach meanwhile. So
  // whenever the search stalls, the cost so far counts for less; in the second half of the budget,
  // contacts do too. Returns whether priorities have changed.
  bool reconsider(long checked) {
    if (checked < stalled_at_) return false;
    if (checked >= half_budget_) {
      contact_share_ *= 0.75;
    } else if (cost_share_ == kLeastShare) {
      stalled_at_ = half_budget_;
      return false;
    }
    cost_share_ = std::max(0.6 * cost_share_, kLeastShare);
    stalled_at_ = checked + std::max(kPatience, checked / 16);
    return true;
  }

 private:
  // Moves checked without getting a step nearer the goal.
  static constexpr long kPatience = 150;
  static constexpr double kLeastShare = 0.05;
  static constexpr double kRewardForWaiting = 0.25;

  double weight_ = 1, parking_time_ = 0, step_time_ = 0;
  double cost_share_ = 1, contact_share_ = 1;
  double nearest_ = kInfinity;
  long half_budget_ = 0, stalled_at_ = kPatience;
};

}  // namespace carchase
