// One thread's part in improving a plan. It works on a copy, plans small groups round delayed
// robots again, and keeps what is cheaper.
//
// Most groups come from an ejection: the delayed robot takes a better path through a few others,
// which then have to find new ones for less than it has gained.
#pragma once

#include "carchase_core/solvers/lns/working_plan.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct ImproverTuning {
  // The price of ejecting a robot is a random share of the delay, between these two.
  double least_ejection_price = 0.06, most_ejection_price = 0.35;
  // The share of its delay that the robot must gain.
  double least_gain_share = 0.03;
  std::size_t most_ejected = 2;
  // Of a search's usual budget: for the delayed robot, and for one that it has ejected.
  double ejecting_budget = 0.35, ejected_budget = 0.2;
  // For the best paths, with this chance a robot and some that are in its way are planned afresh
  // instead, up to so many in all. The last is the chance that their order is random.
  double afresh_chance = 0.3;
  int largest_group = 6;
  double shuffle_chance = 0.3;
  // What a path alone costs more than a curve is mostly due to obstacles, so it counts this little.
  double detour_share = 0.1;
  // In steps: added to a search's cost limit, as it counts penalties that a path's cost does not.
  double cost_limit_slack = 0.2;
  // In steps: a change that gains this much is followed by shortening the waits of all.
  double gain_to_hasten = 1;
  // In seconds. Smaller gains are not worth a change.
  double least_gain = 1e-3;
};

class Improver {
 public:
  enum class Aim {
    kLessDelay,  // due to other robots
    kBestPaths,  // also where a robot is alone
  };
  // New paths, by robot, that belong together.
  using Change = std::vector<std::pair<int, TimedPathPtr>>;

  // `tries` counts how often each robot was picked, by any improver.
  Improver(Fleet& fleet, Aim aim, std::uint64_t seed, std::vector<int>& tries);

  // Starts from `paths`, and picks among `robots` until it has expanded so many nodes. Returns
  // whether any of them had something to gain.
  bool work(const TimedPaths& paths, const std::vector<int>& robots, std::uint64_t nodes,
            int worker, const Deadline& deadline);
  // Whether `work` has got as far as a whole plan. Only then does what follows hold.
  bool is_ready() const { return best_.back() != nullptr; }
  const TimedPaths& paths() const { return best_; }
  // Those of the last `work`, in their order.
  const std::vector<Change>& changes() const { return changes_; }
  // Takes those that fit this plan, and make it cheaper.
  void adopt(const std::vector<Change>& changes);

 private:
  double delay(int robot) const;
  int pick_delayed(const std::vector<int>& robots);

  // These return the gain in seconds.
  double eject_for(int robot);
  double plan_afresh(const std::vector<int>& group);
  double keep_if_better(const std::vector<int>& group);
  double restore(const std::vector<int>& group);

  std::vector<int> group_around(int robot);
  void hasten_all();
  LowLevelQuery query_within(double cost_limit) const;
  TimedPathPtr search(int robot, const LowLevelQuery& query);

  Fleet& fleet_;
  Aim aim_;
  Random random_;
  std::vector<int>& tries_;
  std::vector<double> ideal_;  // each robot's cost on an empty floor
  TimedPaths best_;
  WorkingPlan plan_;
  std::vector<Change> changes_;
  int worker_ = 0;
  const Deadline* deadline_ = nullptr;
};

}  // namespace carchase
