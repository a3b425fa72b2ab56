#include "carchase_core/solvers/prioritized.hpp"

#include <numeric>

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

// In steps: the price of meeting a robot.
constexpr double kContactCost = 40;
constexpr int kMostAtOnce = 8;
constexpr std::size_t kGetawaySteps = 12;
constexpr int kRobotsPerExtraAtOnce = 40;

// Short trips go first, since they are parked before the long ones come by.
std::vector<int> by_arrival(const Fleet& fleet) {
  std::vector<int> order(fleet.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return fleet.unhindered(a)->arrival < fleet.unhindered(b)->arrival;
  });
  return order;
}

// The robots plan blind to each other, so that threads can share the work. One that then meets
// another mends its path.
void plan_at_once(Fleet& fleet, WorkingPlan& plan, const std::vector<int>& robots,
                  const Deadline& deadline) {
  Paths found(robots.size());
  fleet.workers.run(static_cast<int>(robots.size()), deadline, [&](int turn, int worker) {
    found[turn] = path_among(fleet, plan, robots[turn], errand_among(fleet, plan, robots[turn]),
                             worker, deadline);
  });
  for (std::size_t turn = 0; turn < robots.size(); ++turn) {
    const auto meets = [&](const PathPtr& other) { return first_meeting(*found[turn], *other); };
    if (std::any_of(found.begin(), found.begin() + turn, meets)) {
      Errand errand = errand_among(fleet, plan, robots[turn]);
      errand.guide = &found[turn]->route;
      found[turn] = path_among(fleet, plan, robots[turn], errand, 0, deadline);
    }
    plan.place(robots[turn], found[turn]);
  }
}

std::vector<int> parked_in_the_way(const WorkingPlan& plan, int robot) {
  std::vector<int> parked;
  for (const int other : plan.partners(robot)) {
    const Path& path = *plan.paths()[other];
    const std::optional<Meeting> met = first_meeting(path, *plan.paths()[robot]);
    if (met && path.pieces[met->first].end == kInfinity) parked.push_back(other);
  }
  return parked;
}

}  // namespace

Errand errand_among(const Fleet& fleet, const WorkingPlan& plan, int robot) {
  Errand errand = fleet.errand();
  errand.surroundings.soft = &plan.traffic();
  errand.contact_cost = kContactCost * fleet.step_time(robot);
  return errand;
}

PathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot, const Errand& errand,
                   int worker, const Deadline& deadline) {
  deadline.check();
  const PathPtr& unhindered = fleet.unhindered(robot);
  if (errand.release == 0 && !meets_any(*unhindered, plan.traffic())) return unhindered;
  const PathPtr path = fleet.plan(robot, errand, worker, deadline).path;
  return path ? path : unhindered;
}

// How many plan at once does not depend on the threads, so neither does the plan. A robot that
// turns out to be parked in the way goes to the end of the line, once.
void plan_in_turn(Fleet& fleet, WorkingPlan& plan, const Deadline& deadline) {
  std::vector<int> order = by_arrival(fleet);
  for (const int robot : order) plan.hold(fleet.hold_on_start(robot));
  const std::size_t at_once = std::clamp<int>(fleet.size() / kRobotsPerExtraAtOnce, 1, kMostAtOnce);
  std::vector<bool> postponed(fleet.size());
  for (std::size_t done = 0; done < order.size();) {
    const std::vector<int> robots(order.begin() + done,
                                  order.begin() + std::min(done + at_once, order.size()));
    plan_at_once(fleet, plan, robots, deadline);
    done += robots.size();
    for (const int robot : robots) {
      for (const int other : parked_in_the_way(plan, robot)) {
        if (postponed[other]) continue;
        postponed[other] = true;
        plan.hold(fleet.hold_on_start(other));
        order.push_back(other);
      }
    }
    deadline.control().robots_planned = fleet.size() - static_cast<int>(order.size() - done);
  }
}

// Where every goal is taken, a robot goes anyway, and those on its goal are shown the way out and
// planned next.
void plan_politely(Fleet& fleet, WorkingPlan& plan, Random& random, const Deadline& deadline) {
  std::vector<int> waiting = by_arrival(fleet), evicted;
  random.shuffle(waiting);
  for (const int robot : waiting) plan.hold(fleet.hold_on_start(robot, kInfinity));
  const auto occupants = [&](int robot) {
    std::vector<int> found;
    for (const int other : waiting) {
      if (other != robot &&
          fleet.hold_on_start(other).meets(fleet.unhindered(robot)->pieces.back()))
        found.push_back(other);
    }
    return found;
  };
  double latest = 0;
  while (!waiting.empty() || !evicted.empty()) {
    if (evicted.empty()) {
      auto next = std::find_if(waiting.begin(), waiting.end(), [&](int each) {
        deadline.check();
        return occupants(each).empty();
      });
      if (next == waiting.end()) next = waiting.begin();
      evicted.push_back(*next);
      waiting.erase(next);
    }
    const int robot = evicted.front();
    evicted.erase(evicted.begin());
    for (const int other : occupants(robot)) {
      plan.hold(fleet.getaway(other, std::nullopt, kGetawaySteps, latest, deadline));
      evicted.push_back(other);
      waiting.erase(std::find(waiting.begin(), waiting.end(), other));
    }
    Errand errand = errand_among(fleet, plan, robot);
    errand.contact_cost = 4 * errand.contact_cost + latest;
    PathPtr path = path_among(fleet, plan, robot, errand, 0, deadline);
    errand.effort = 1;
    if (meets_any(*path, plan.traffic()))
      path = path_among(fleet, plan, robot, errand, 0, deadline);
    plan.place(robot, path);
    latest = std::max(latest, path->arrival);
  }
}

}  // namespace carchase
