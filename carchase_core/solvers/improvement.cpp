#include "carchase_core/solvers/improvement.hpp"

#include "carchase_core/solvers/random.hpp"
#include "carchase_core/solvers/working_plan.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr ImprovementTuning kTuning;

class Improvement {
 public:
  Improvement(Fleet& fleet, TimedPaths& paths, const Deadline& deadline)
      : fleet_(fleet),
        best_(paths),
        deadline_(deadline),
        plan_(fleet),
        random_(~fleet.settings.seed) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      deadline.check();
      plan_.place(robot, paths[robot]);
      const MotionModel& model = fleet.planner(robot).model();
      const Robot& own = fleet.problem.robots[robot];
      const Curve free = model.curve(own.start, own.goal);
      ideal_.push_back(model.cost(Arc{}, free) +
                       (free.size > 0 ? stop_delay(own.vehicle, 1, 1) : 0));
      tries_.push_back(0);
    }
  }

  void run() {
    for (int robot; (robot = pick_delayed()) >= 0;) {
      deadline_.check();
      ++fleet_.high_level_expanded;
      ++tries_[robot];
      replan(group_around(robot));
    }
  }

 private:
  double delay(int robot) const { return std::max(0.0, best_[robot]->cost - ideal_[robot]); }

  // Draws a robot, with a chance that grows with its delay and falls with its tries; -1 if no robot
  // is delayed.
  int pick_delayed() {
    double total = 0;
    int chosen = -1;
    for (int robot = 0; robot < fleet_.size(); ++robot) {
      if (delay(robot) < kTuning.least_gain) continue;
      const double weight = delay(robot) / (1 + tries_[robot]);
      total += weight;
      if (random_.share() * total <= weight) chosen = robot;
    }
    return chosen;
  }

  // The robot first, then some of those that stand in its way or in theirs.
  std::vector<int> group_around(int robot) {
    const std::size_t size = tries_[robot] == 1 ? 1 : 1 + random_.below(kTuning.largest_group);
    std::vector<int> group{robot};
    for (std::size_t member = 0; member < group.size() && group.size() < size; ++member) {
      std::vector<int> blockers =
          conflicting_robots(*fleet_.unhindered(group[member]), plan_.table());
      random_.shuffle(blockers);
      for (const int other : blockers) {
        if (group.size() < size && std::find(group.begin(), group.end(), other) == group.end()) {
          group.push_back(other);
        }
      }
    }
    if (random_.chance(kTuning.shuffle_chance)) random_.shuffle(group);
    return group;
  }

  // `slack` is what the group may still cost beyond its ideal without being dearer than before.
  void replan(const std::vector<int>& group) {
    double slack = 0, sooner = 0;
    for (const int robot : group) {
      slack += best_[robot]->cost - ideal_[robot];
      Reservation start = fleet_.hold_on_start(robot);
      start.end = std::min(start.end, best_[robot]->reservations.front().end);
      plan_.hold(start);
    }
    LowLevelQuery query = fleet_.query();
    query.surroundings.planned = &plan_.table();
    // Mostly near 1, which is slow but finds cheap paths.
    query.weight = 1 + (query.weight - 1) * random_.share() * random_.share();
    bool better = true;
    for (const int robot : group) {
      query.cost_limit = ideal_[robot] + slack + kTuning.cost_limit_slack * fleet_.step_time(robot);
      const TimedPathPtr path = fleet_.plan(robot, query, 0, deadline_).path;
      if (!(better = path != nullptr)) break;
      slack -= path->cost - ideal_[robot];
      sooner += best_[robot]->arrival - path->arrival;
      plan_.place(robot, path);
    }
    if (better && slack > kTuning.least_gain && sooner >= 0 && plan_.conflicts() == 0) {
      for (const int robot : group) best_[robot] = plan_.paths()[robot];
      deadline_.control().best_flowtime = deadline_.control().best_flowtime - sooner;
    } else {
      for (const int robot : group) plan_.place(robot, best_[robot]);
    }
  }

  Fleet& fleet_;
  TimedPaths& best_;
  const Deadline& deadline_;
  WorkingPlan plan_;
  Random random_;
  std::vector<double> ideal_;  // each robot's cost on an empty floor
  std::vector<int> tries_;
};

}  // namespace

void improve(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  try {
    Improvement(fleet, paths, deadline).run();
  } catch (const Stopped&) {
    if (deadline.cancelled()) throw;
  }
}

}  // namespace carchase
