#include "carchase_core/solvers/prioritized.hpp"

#include <numeric>

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr PrioritizedTuning kTuning;

// Short trips go first, since they are parked before the long ones come by.
std::vector<int> by_arrival(const Fleet& fleet) {
  std::vector<int> order(fleet.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return fleet.unhindered(a)->arrival < fleet.unhindered(b)->arrival;
  });
  return order;
}

// The robots plan blind to each other, so that threads can share the work. One that then conflicts
// with another mends its path.
void plan_at_once(Fleet& fleet, WorkingPlan& plan, const std::vector<int>& robots,
                  const Deadline& deadline) {
  TimedPaths found(robots.size());
  fleet.workers.run(static_cast<int>(robots.size()), deadline, [&](int turn, int worker) {
    found[turn] = path_among(fleet, plan, robots[turn], query_among(fleet, plan, robots[turn]),
                             worker, deadline);
  });
  for (std::size_t turn = 0; turn < robots.size(); ++turn) {
    const auto conflicts = [&](const TimedPathPtr& other) {
      return first_conflict(*found[turn], *other);
    };
    if (std::any_of(found.begin(), found.begin() + turn, conflicts)) {
      LowLevelQuery query = query_among(fleet, plan, robots[turn]);
      query.warm_start = found[turn].get();
      found[turn] = path_among(fleet, plan, robots[turn], query, 0, deadline);
    }
    plan.place(robots[turn], found[turn]);
  }
}

std::vector<int> parked_in_the_way(const WorkingPlan& plan, int robot) {
  std::vector<int> parked;
  for (const int other : plan.partners(robot)) {
    const TimedPath& path = *plan.paths()[other];
    const std::optional<Conflict> conflict = first_conflict(path, *plan.paths()[robot]);
    if (conflict && path.reservations[conflict->first].end == kInfinity) parked.push_back(other);
  }
  return parked;
}

}  // namespace

LowLevelQuery query_among(const Fleet& fleet, const WorkingPlan& plan, int robot) {
  LowLevelQuery query = fleet.query();
  query.surroundings.soft = &plan.table();
  query.conflict_cost = kTuning.conflict_cost * fleet.step_time(robot);
  return query;
}

TimedPathPtr path_among(Fleet& fleet, const WorkingPlan& plan, int robot,
                        const LowLevelQuery& query, int worker, const Deadline& deadline) {
  deadline.check();
  const TimedPathPtr& unhindered = fleet.unhindered(robot);
  if (query.release == 0 && !has_conflict(*unhindered, plan.table())) return unhindered;
  const TimedPathPtr path = fleet.plan(robot, query, worker, deadline).path;
  return path ? path : unhindered;
}

// How many plan at once does not depend on the threads, so neither does the plan. A robot that
// turns out to be parked in the way goes to the end of the line, once.
void plan_prioritized(Fleet& fleet, WorkingPlan& plan, const Deadline& deadline) {
  std::vector<int> order = by_arrival(fleet);
  for (const int robot : order) plan.hold(fleet.hold_on_start(robot));
  const bool in_twos = fleet.size() >= kTuning.robots_for_two && fleet.problem.slows_for_bends();
  const std::size_t at_once = std::clamp<int>(fleet.size() / kTuning.robots_per_concurrent,
                                              in_twos ? 2 : 1, kTuning.most_concurrent);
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

// The next robot is one on whose goal no waiting robot stands. If there is none, one goes anyway;
// those on its goal then get evacuation paths, and are planned right after it.
void plan_revised_prioritized(Fleet& fleet, WorkingPlan& plan, Random& random,
                              const Deadline& deadline) {
  std::vector<int> waiting = by_arrival(fleet), evicted;
  random.shuffle(waiting);
  for (const int robot : waiting) plan.hold(fleet.hold_on_start(robot, kInfinity));
  const auto occupants = [&](int robot) {
    std::vector<int> found;
    for (const int other : waiting) {
      if (other != robot &&
          fleet.hold_on_start(other).shares_floor(fleet.unhindered(robot)->reservations.back()))
        found.push_back(other);
    }
    return found;
  };
  double latest = 0;
  while (!waiting.empty() || !evicted.empty()) {
    // 1. Choose the next robot.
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

    // 2. Evict those that stand on its goal.
    for (const int other : occupants(robot)) {
      plan.hold(
          fleet.evacuation_path(other, std::nullopt, kTuning.evacuation_steps, latest, deadline));
      evicted.push_back(other);
      waiting.erase(std::find(waiting.begin(), waiting.end(), other));
    }

    // 3. Plan it. A conflict costs more than waiting until all before it have arrived.
    LowLevelQuery query = query_among(fleet, plan, robot);
    query.conflict_cost = kTuning.revised_conflict_factor * query.conflict_cost + latest;
    TimedPathPtr path = path_among(fleet, plan, robot, query, 0, deadline);
    query.effort = 1;
    if (has_conflict(*path, plan.table()))
      path = path_among(fleet, plan, robot, query, 0, deadline);
    plan.place(robot, path);
    latest = std::max(latest, path->arrival);
  }
}

}  // namespace carchase
