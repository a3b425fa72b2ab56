#include "carchase_core/solvers/improvement.hpp"

#include "carchase_core/solvers/random.hpp"
#include "carchase_core/solvers/working_plan.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr int kLargestGroup = 6;
// In seconds. Smaller gains are not worth a change.
constexpr double kWorthwhile = 1e-3;

class Improvement {
 public:
  Improvement(Fleet& fleet, Paths& paths, const Deadline& deadline)
      : fleet_(fleet),
        best_(paths),
        deadline_(deadline),
        plan_(fleet),
        random_(~fleet.settings.seed) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      deadline.check();
      plan_.place(robot, paths[robot]);
      const MotionModel& model = fleet.navigator(robot).model();
      const Robot& own = fleet.problem.robots[robot];
      const Curve free = model.curve(own.start, own.goal);
      ideal_.push_back(model.seconds(free.cost) +
                       (free.size > 0 ? 2 * own.vehicle.ramp_delay(1) : 0));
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

  // By delay, and less often the more it has been tried in vain.
  int pick_delayed() {
    double total = 0;
    int chosen = -1;
    for (int robot = 0; robot < fleet_.size(); ++robot) {
      if (delay(robot) < kWorthwhile) continue;
      const double weight = delay(robot) / (1 + tries_[robot]);
      total += weight;
      if (random_.share() * total <= weight) chosen = robot;
    }
    return chosen;
  }

  // The robot first, then some of those that stand in its way or in theirs.
  std::vector<int> group_around(int robot) {
    const std::size_t size = tries_[robot] == 1 ? 1 : 1 + random_.below(kLargestGroup);
    std::vector<int> group{robot};
    for (std::size_t member = 0; member < group.size() && group.size() < size; ++member) {
      std::vector<int> blockers = robots_met(*fleet_.unhindered(group[member]), plan_.traffic());
      random_.shuffle(blockers);
      for (const int other : blockers) {
        if (group.size() < size && std::find(group.begin(), group.end(), other) == group.end()) {
          group.push_back(other);
        }
      }
    }
    if (random_.chance(0.3)) random_.shuffle(group);
    return group;
  }

  void replan(const std::vector<int>& group) {
    double slack = 0, sooner = 0;
    for (const int robot : group) {
      slack += best_[robot]->cost - ideal_[robot];
      Piece start = fleet_.hold_on_start(robot);
      start.end = std::min(start.end, best_[robot]->pieces.front().end);
      plan_.hold(start);
    }
    Errand errand = fleet_.errand();
    errand.surroundings.hard[1] = &plan_.traffic();
    errand.weight = 1 + (errand.weight - 1) * random_.share() * random_.share();
    bool better = true;
    for (const int robot : group) {
      errand.cost_limit = ideal_[robot] + slack + 0.2 * fleet_.step_time(robot);
      const PathPtr path = fleet_.plan(robot, errand, 0, deadline_).path;
      if (!(better = path != nullptr)) break;
      slack -= path->cost - ideal_[robot];
      sooner += best_[robot]->arrival - path->arrival;
      plan_.place(robot, path);
    }
    if (better && slack > kWorthwhile && sooner >= 0 && plan_.conflicts() == 0) {
      for (const int robot : group) best_[robot] = plan_.paths()[robot];
      deadline_.control().best_flowtime = deadline_.control().best_flowtime - sooner;
    } else {
      for (const int robot : group) plan_.place(robot, best_[robot]);
    }
  }

  Fleet& fleet_;
  Paths& best_;
  const Deadline& deadline_;
  WorkingPlan plan_;
  Random random_;
  std::vector<double> ideal_;  // each robot's cost on an empty floor
  std::vector<int> tries_;
};

}  // namespace

void improve(Fleet& fleet, Paths& paths, const Deadline& deadline) {
  try {
    Improvement(fleet, paths, deadline).run();
  } catch (const Stopped&) {
    if (deadline.cancelled()) throw;
  }
}

}  // namespace carchase
