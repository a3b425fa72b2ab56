#include "carchase_core/solvers/lns/prioritized.hpp"

#include <numeric>

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr PrioritizedTuning kTuning;

// Returns the planning order. Short trips go first, because those robots have parked before the
// others come by.
std::vector<int> by_arrival(const Fleet& fleet) {
  std::vector<int> order(fleet.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return fleet.unhindered(a)->arrival < fleet.unhindered(b)->arrival;
  });
  return order;
}

// A robot that is about to be planned. `found` is the path from its last try, if that path
// conflicted with a robot of the same round.
struct Turn {
  int robot;
  TimedPathPtr found = nullptr;
};

// Plans one round of robots independently, so that threads can share the work, and places their
// paths in order. `placed` receives the robots that were placed. Returns the robots whose paths
// conflict with an earlier robot of the round. They must be planned again.
std::vector<Turn> plan_at_once(Fleet& fleet, WorkingPlan& plan, std::vector<Turn> turns,
                               std::vector<int>& placed, const Deadline& deadline) {
  std::vector<std::vector<int>> met(turns.size());
  fleet.workers.run(static_cast<int>(turns.size()), deadline, [&](int index, int worker) {
    auto& [robot, found] = turns[index];
    LowLevelQuery query = query_among(fleet, plan, robot);
    query.warm_start = found.get();
    found = path_among(fleet, plan, robot, query, worker, deadline);
    met[index] = conflicting_robots(*found, plan.table());
  });
  std::vector<Turn> again;
  placed.clear();
  for (std::size_t index = 0; index < turns.size(); ++index) {
    const Turn& turn = turns[index];
    const auto conflicts = [&](int other) {
      return first_conflict(*turn.found, *plan.paths()[other]);
    };
    if (std::any_of(placed.begin(), placed.end(), conflicts)) {
      again.push_back(turn);
      continue;
    }
    // The robots placed in this round have given up the reservations of their starts, so conflicts
    // with those do not count.
    std::vector<int>& others = met[index];
    for (const int other : placed)
      others.erase(std::remove(others.begin(), others.end(), other), others.end());
    plan.place(turn.robot, turn.found, others);
    placed.push_back(turn.robot);
  }
  return again;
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
  if (query.earliest_departure == 0 && !has_conflict(*unhindered, plan.table())) return unhindered;
  TimedPathPtr repaired;
  if (query.earliest_departure == 0 && query.effort == 0 && !fleet.is_pinned(robot)) {
    const Path& known = query.warm_start ? *query.warm_start : *unhindered;
    repaired = fleet.planner(robot, worker, deadline).repair(known, query.surroundings);
    const double fair = (1 + kTuning.repair_share) * unhindered->cost +
                        kTuning.repair_steps * fleet.step_time(robot);
    if (repaired && repaired->cost <= fair && repaired->cusps() <= unhindered->cusps())
      return repaired;
  }
  const TimedPathPtr path = fleet.plan(robot, query, worker, deadline).path;
  if (repaired && (!path || repaired->cost <= path->cost || has_conflict(*path, plan.table())))
    return repaired;
  return path ? path : unhindered;
}

// The size of a round does not depend on the number of threads, so the plan does not either. A
// robot that turns out to be parked in a later robot's way is moved to the end of the order, but
// only once.
bool plan_prioritized(Fleet& fleet, WorkingPlan& plan, bool gives_up_on_crowds,
                      const Deadline& deadline) {
  std::vector<int> order = by_arrival(fleet);
  for (const int robot : order) plan.reserve(fleet.start_reservation(robot));
  const bool in_twos = fleet.size() >= kTuning.robots_for_two && fleet.problem.slows_for_bends();
  const std::size_t at_once = std::clamp<int>(fleet.size() / kTuning.robots_per_concurrent,
                                              in_twos ? 2 : 1, kTuning.most_concurrent);
  std::vector<bool> postponed(fleet.size());
  const auto work = [&] { return fleet.search_counters().low_level_expanded; };
  double troubles_left = kTuning.troubles;
  std::uint64_t most_work = work() + kTuning.work;
  std::vector<Turn> turns;
  std::vector<int> robots;
  for (std::size_t next = 0; next < order.size() || !turns.empty();) {
    while (turns.size() < at_once && next < order.size()) turns.push_back({order[next++]});
    turns = plan_at_once(fleet, plan, std::move(turns), robots, deadline);
    for (const int robot : robots) {
      troubles_left += kTuning.troubles_per_robot - plan.met_any(robot);
      most_work += kTuning.work_per_step * fleet.unhindered(robot)->steps.size();
    }
    if (gives_up_on_crowds && (troubles_left < 0 || work() > most_work)) return false;
    for (const int robot : robots) {
      for (const int other : parked_in_the_way(plan, robot)) {
        if (postponed[other]) continue;
        postponed[other] = true;
        plan.reserve(fleet.start_reservation(other));
        order.push_back(other);
      }
    }
    deadline.control().robots_planned =
        fleet.size() - static_cast<int>(order.size() - next + turns.size());
  }
  return true;
}

}  // namespace carchase
