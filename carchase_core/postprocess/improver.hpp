// One thread's part in improving a plan. An improver works on a copy of the plan. It replans a
// delayed robot together with a few others, and keeps the result if that is cheaper.
//
// Most groups come from an "ejection": the delayed robot takes a better path that conflicts with a
// few other robots. Those must then find new paths that add less cost than the delayed robot saved.
#pragma once

#include "carchase_core/solvers/lns/working_plan.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct ImproverTuning {
  // As shares of the robot's delay: the bounds of the random price for each robot that it ejects.
  double least_ejection_price = 0.06, most_ejection_price = 0.35;
  // The share of its delay that the robot must save by an ejection.
  double least_gain_share = 0.03;
  // The most robots that one path may eject.
  std::size_t most_ejected = 2;
  // The share of the usual search budget that the delayed robot gets.
  double ejecting_budget = 0.35;
  // The share of the usual search budget that each ejected robot gets.
  double ejected_budget = 0.2;
  // With `Aim::kBestPaths`: the chance that, instead of an ejection, the delayed robot and some
  // that are in its way are planned from scratch.
  double afresh_chance = 0.3;
  // The most robots in such a group.
  int largest_group = 6;
  // The chance that the group is planned in random order.
  double shuffle_chance = 0.3;
  // A path alone costs more than the direct curve, mostly because of obstacles. So only this share
  // of the difference counts as delay that could be saved.
  double detour_share = 0.1;
  // In steps: added to a search's cost limit, as the search counts penalties that a path's cost
  // does not include.
  double cost_limit_slack = 0.2;
  // In steps: after a change that saves this much, the waits of all robots are shortened.
  double gain_to_hasten = 1;
  // In seconds: the least cost that a change must save.
  double least_gain = 1e-3;
};

class Improver {
 public:
  enum class Aim {
    kLessDelay,  // reduce only the delays that other robots cause
    kBestPaths,  // also look for better paths for robots that nobody delays
  };
  // New paths that must be applied together, each with its robot's index.
  using Change = std::vector<std::pair<int, TimedPathPtr>>;

  // `tries` counts how often each robot was picked, by any improver.
  Improver(Fleet& fleet, Aim aim, std::uint64_t seed, std::vector<int>& tries);

  // Starts from `paths`, and tries to improve `robots` until it has expanded `nodes` search nodes.
  // Returns true if any of those robots had something to gain.
  bool work(const TimedPaths& paths, const std::vector<int>& robots, std::uint64_t nodes,
            int worker, const Deadline& deadline);
  // True once `work` has copied a whole plan. The functions below may be called only then.
  bool is_ready() const { return best_.back() != nullptr; }
  const TimedPaths& paths() const { return best_; }
  // The changes that the last call of `work` made, in order.
  const std::vector<Change>& changes() const { return changes_; }
  // Applies those of another improver's changes that cause no conflict and make this plan cheaper.
  void adopt(const std::vector<Change>& changes);

 private:
  double delay(int robot) const;
  int pick_delayed(const std::vector<int>& robots);

  // These four return the cost saved, in seconds, which is 0 if the plan is unchanged.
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
  std::vector<double> ideal_;  // each robot's cost on a map without obstacles or other robots
  TimedPaths best_;
  WorkingPlan plan_;
  std::vector<Change> changes_;
  int worker_ = 0;
  const Deadline* deadline_ = nullptr;
};

}  // namespace carchase
