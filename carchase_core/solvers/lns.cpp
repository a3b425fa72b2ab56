#include "carchase_core/solvers/lns.hpp"

#include <numeric>

#include "carchase_core/solvers/conflicts.hpp"
#include "carchase_core/solvers/random.hpp"
#include "carchase_core/solvers/working_plan.hpp"

namespace carchase {
namespace {

// In steps: the price of meeting a robot, before any repair has failed.
constexpr double kContactSteps = 40;
constexpr int kLargestGroup = 8;
constexpr double kMostAtOnce = int(12);

class Lns {
 public:
  Lns(Fleet& fleet, const Deadline& deadline)
      : fleet_(fleet),
        deadline_(deadline),
        plan_(fleet),
        random_(fleet.settings.seed),
        failures_(fleet.size()) {}

  Paths solve() {
    plan_in_turn();
    while (plan_.conflicts() > 0) {
      deadline_.control().conflicts = plan_.conflicts();
      fleet_.unsettled = plan_.robots_in_conflict();
      repair_around(next_to_repair());
    }
    return plan_.paths();
  }

 private:
  Errand errand_for(int robot) const {
    Errand errand = fleet_.errand();
    errand.surroundings.soft = &plan_.traffic();
    errand.contact_cost = kContactSteps * fleet_.step_time(robot);
    return errand;
  }

  // Always gives a path: if the search gives up, one that ignores the others.
  PathPtr find(int robot, const Errand& errand, int worker) {
    const PathPtr& unhindered = fleet_.unhindered(robot);
    if (errand.release == 0 && !meets_any(*unhindered, plan_.traffic())) return unhindered;
    const PathPtr path = fleet_.plan(robot, errand, worker, deadline_).path;
    return path ? path : unhindered;
  }

  // Short trips go first, since they are parked before the long ones come by. In a large fleet a
  // few robots are planned at once, blind to each other; how many does not depend on the threads,
  // so neither does the plan.
  void plan_in_turn() {
    std::vector<int> order(fleet_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
      
      return fleet_.unhindered(a)->arrival < fleet_.unhindered(b)->arrival;
    });
    for (const int robot : order) plan_.hold(fleet_.hold_on_start(robot));
    const int at_once = std::clamp(fleet_.size() / 40, 1, kMostAtOnce);
    Paths found(at_once);
    for (int done = 0; done < fleet_.size(); done += at_once) {
      const int* robots = &order[done];
      const int count = std::min(at_once, fleet_.size() - done);
      fleet_.workers.run(count, deadline_, [&](int turn, int worker) {
        found[turn] = find(robots[turn], errand_for(robots[turn]), worker);
      });
      for (int turn = 0; turn < count; ++turn) {
        const auto meets = [&](const PathPtr& other) {
          return first_meeting(*found[turn], *other);
        };
        if (std::any_of(found.begin(), found.begin() + turn, meets)) {
          Errand again = errand_for(robots[turn]);
          again.guide = &found[turn]->route;
          found[turn] = find(robots[turn], again, 0);
        }
        plan_.place(robots[turn], found[turn]);
      }
      deadline_.control().robots_planned = done + count;
    }
  }

  // Of two robots in conflict, the one that has failed less often, or else the one that is done
  // sooner: it is cheap to plan, and often just has to park later.
  int next_to_repair() {
    const int robot = random_.pick(fleet_.unsettled), partner = random_.pick(plan_.partners(robot));
    const auto rank = [&](int each) { return std::pair(failures_[each], plan_.paths()[each]->arrival); };
    return rank(partner) < rank(robot) ? partner : robot;
  }

  // The robot, some of those it is in conflict with and some bystanders: more after each failure.
  std::vector<int> group_around(int robot) {
    const int failures = failures_[robot];
    const std::size_t size = failures == 0
                                 ? 1
                                 : 2 + random_.below(std::min(1 + failures / 2, kLargestGroup - 1));
    std::vector<int> group{robot};
    for (std::size_t tries = 0; group.size() < size && tries < 4 * size; ++tries) {
      const int member = random_.pick(group);
      const bool partner = !plan_.partners(member).empty() && (tries == 0 || random_.chance(0.5));
      const int other = partner ? random_.pick(plan_.partners(member)) : bystander(member);
      if (std::find(group.begin(), group.end(), other) == group.end()) group.push_back(other);
    }
    random_.shuffle(group);
    return group;
  }

  // A robot that comes near the place of one of this robot's conflicts, or near its start or goal.
  int bystander(int robot) {
    const Path& path = *plan_.paths()[robot];
    const Piece* piece = random_.chance(0.5) ? &path.pieces.front() : &path.pieces.back();
    if (!plan_.partners(robot).empty() && random_.chance(0.7)) {
      const Path& other = *plan_.paths()[random_.pick(plan_.partners(robot))];
      if (const auto meeting = first_meeting(path, other)) piece = &path.pieces[meeting->first];
    }
    Box around = piece->sweep.cover();
    around.half_length = around.half_width = (1 + 2 * random_.share()) * around.radius();
    const double window = 20 * fleet_.step_time(robot);
    std::vector<Nearby> near;
    plan_.traffic().collect(around, piece->begin - window, piece->end + window, robot, near);
    std::vector<int> robots{robot};
    for (const Nearby& each : near) robots.push_back(each.piece->robot);
    std::sort(robots.begin(), robots.end());
    robots.erase(std::unique(robots.begin(), robots.end()), robots.end());
    return random_.pick(robots);
  }

  // The more often a repair here has failed, the dearer contacts get and the harder the search
  // tries. Robots then also dawdle at random, for where two can pass only if both give way.
  void repair_around(int centre) {
    ++fleet_.high_level_expanded;
    const std::vector<int> group = group_around(centre);
    const int failures = failures_[centre], before = plan_.conflicts();
    const double price = std::exp2(random_.share() * std::min(1 + failures, 5));
    const int effort =
        std::min(random_.below(1 + failures / 3), 1 + random_.chance(0.2) + random_.chance(0.02));
    const bool dawdle = failures >= 2 && random_.chance(0.5);
    Paths old;
    for (const int robot : group) {
      old.push_back(plan_.paths()[robot]);
      plan_.hold(fleet_.hold_on_start(
          robot, failures > 0 ? 8 * random_.share() * fleet_.step_time(robot) : 0));
    }
    bool kept = true;
    for (const int robot : group) {
      Errand errand = errand_for(robot);
      errand.contact_cost *= price;
      errand.effort = effort;
      if (dawdle && robot == group[0]) {
        errand.release = random_.share() * std::max(fleet_.unhindered(group.back())->arrival,
                                                    errand.contact_cost / price);
      }
      plan_.place(robot, find(robot, errand, 0));
      if (plan_.conflicts() > before) {
        kept = false;
        break;
      }
    }
    if (!kept) {
      for (std::size_t i = 0; i < group.size(); ++i) plan_.place(group[i], old[i]);
    }
    for (const int robot : group) {
      if (!plan_.partners(robot).empty())
        failures_[robot] = std::max(failures_[robot], failures + (plan_.conflicts() >= before));
    }
  }

  Fleet& fleet_;
  const Deadline& deadline_;
  WorkingPlan plan_;
  Random random_;
  std::vector<int> failures_;
};

}  // namespace

Paths solve_by_lns(Fleet& fleet, const Deadline& deadline) { return Lns(fleet, deadline).solve(); }

}  // namespace carchase
