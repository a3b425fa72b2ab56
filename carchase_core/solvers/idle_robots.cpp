#include "carchase_core/solvers/idle_robots.hpp"

#include "carchase_core/search/making_way.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr IdleTuning kTuning;
// In seconds: longer than any plan. It is finite, because a table takes an infinite end to mean a
// parked robot.
constexpr double kAlways = 1e12;

Reservations at_all_times(Reservations reservations, double end = kAlways) {
  for (Reservation& each : reservations) {
    each.begin = 0;
    each.end = end;
  }
  return reservations;
}

// One set of reservations for each robot, and the table of them all.
class Claims {
 public:
  explicit Claims(const Fleet& fleet)
      : table(fleet.empty_table()), reservations_(fleet.problem.size()) {}

  const Reservations& of(int robot) const { return reservations_[robot]; }
  void set(int robot, Reservations reservations) {
    table.remove(reservations_[robot]);
    table.add(reservations_[robot] = std::move(reservations));
  }

  ReservationTable table;

 private:
  std::vector<Reservations> reservations_;
};

// Decides which idle robots must move, and where to. It ignores time, except when it plans round
// reserved robots. The solver finds the times later.
class Eviction {
 public:
  Eviction(Fleet& fleet, const Deadline& deadline)
      : fleet_(fleet),
        deadline_(deadline),
        spots_(fleet),
        starts_(fleet),
        goals_(fleet),
        routes_(fleet),
        result_{KnownPaths(fleet.size()), {}, std::vector<std::vector<int>>(fleet.size())},
        stuck_(fleet.size()) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      const Reservation& end = fleet.agent(robot).alone->reservations.back();
      if (fleet.problem.robots[robot].idle) {
        idle_.push_back(robot);
        spots_.set(robot, {end});
      } else {
        untroubled_.push_back(robot);
        starts_.set(robot, at_all_times({fleet.start_reservation(robot)}));
        goals_.set(robot, at_all_times({end}));
      }
    }
    for (int robot = fleet.size(); robot < fleet.problem.size(); ++robot) {
      goals_.set(robot, at_all_times(fleet.reserved()[robot - fleet.size()].reservations));
    }
    // An idle robot on another robot's goal must move, so it has no spot for now. It must then also
    // keep off that robot's route.
    for (const int robot : idle_) {
      for (const int other : kept_from_their_goals_by(robot)) {
        spots_.set(robot, {});
        if (other < fleet.size()) result_.on_goal[other].push_back(robot);
      }
    }
  }

  Evictions run() {
    bool changed = true;
    for (int round = 0; changed && round < kTuning.most_rounds; ++round) {
      claim_routes();
      changed = false;
      for (const int robot : idle_) {
        const Reservations& spot = spots_.of(robot);
        if (stuck_[robot] || (!spot.empty() && !is_in_the_way(spot[0]))) continue;
        find_parking_spot(robot);
        changed = true;
      }
    }
    for (const int robot : idle_) {
      if (!result_.paths_aside[robot] && !is_in_the_way(spots_.of(robot)[0]))
        result_.staying.push_back(robot);
    }
    fleet_.unsettled.clear();
    return std::move(result_);
  }

 private:
  std::vector<int> kept_from_their_goals_by(int idle) const {
    return conflicting_robots(*fleet_.agent(idle).alone, goals_.table);
  }

  bool is_in_the_way(const Reservation& spot) {
    return is_forbidden(spot) || has_conflict(spot, routes_.table, near_);
  }

  bool is_forbidden(const Reservation& spot) {
    return fleet_.world().forbids_parking(spot.sweep.cover(), 0) ||
           has_conflict(spot, goals_.table, near_);
  }

  // Lets each robot claim a route that idle robots must keep off. A robot that cannot drive round
  // the idle robots claims a route through as few of them as it can.
  void claim_routes() {
    TimedPaths barred(untroubled_.size());
    fleet_.workers.run(static_cast<int>(barred.size()), deadline_, [&](int turn, int worker) {
      barred[turn] = route_to_claim(untroubled_[turn], worker);
    });
    std::vector<int> still;
    for (std::size_t turn = 0; turn < barred.size(); ++turn) {
      if (barred[turn]) {
        routes_.set(untroubled_[turn], at_all_times(barred[turn]->reservations));
      } else {
        still.push_back(untroubled_[turn]);
      }
    }
    untroubled_ = still;
  }

  // Returns the route that the robot claims. Returns null if it can drive round the idle robots and
  // none is on its goal.
  TimedPathPtr route_to_claim(int robot, int worker) const {
    const TimedPathPtr& alone = fleet_.agent(robot).alone;
    const bool evicts = !result_.on_goal[robot].empty();
    if (!has_conflict(*alone, spots_.table)) return evicts ? alone : nullptr;
    LowLevelQuery query;
    query.weight = fleet_.settings.heuristic_weight;
    query.surroundings.planned = &spots_.table;
    const double step = fleet_.step_time(robot);
    const double limit = (1 + kTuning.detour_share) * alone->cost + kTuning.detour_steps * step;
    query.cache_fields = false;
    query.cost_limit = limit;
    query.budget_share = 0.25;
    for (; query.effort <= 1; ++query.effort) {
      if (const TimedPathPtr round = fleet_.plan(robot, query, worker, deadline_).path)
        return evicts ? round : nullptr;
    }
    query.surroundings = {};
    query.surroundings.soft = &spots_.table;
    query.conflict_cost = kTuning.idle_conflict * step;
    query.cost_limit = kInfinity;
    query.effort = 0;
    query.budget_share = 1;
    const TimedPathPtr path = fleet_.plan(robot, query, worker, deadline_).path;
    return path && path->cost < limit ? path : alone;
  }

  // Looks for a spot that is off all claimed routes. If there is none and the robot stands on a
  // goal, any spot that is off the goals will do.
  void find_parking_spot(int robot) {
    fleet_.unsettled = {robot};
    const bool on_a_goal = spots_.of(robot).empty();
    TimedPathPtr path = seek(robot, true);
    stuck_[robot] = !path;
    if (!path && on_a_goal) path = seek(robot, false);
    if (!path && on_a_goal) throw error(robot);
    if (!path) return;
    spots_.set(robot, at_all_times({path->reservations.back()}, kInfinity));
    routes_.set(robot, at_all_times(path->reservations));
    result_.paths_aside[robot] = *path;
  }

  // Returns a path to a parking spot, or null. It tries to drive round the other idle robots first,
  // and then through them.
  TimedPathPtr seek(int robot, bool off_the_routes) {
    Reservation spot = fleet_.start_reservation(robot, kInfinity);
    spot.gap = fleet_.settings.clearance;
    const PosePrice price = [&](const Pose& pose) {
      spot.sweep.middle = pose;
      const bool is_taken = has_conflict(spot, spots_.table, near_) ||
                            (off_the_routes ? is_in_the_way(spot) : is_forbidden(spot));
      return is_taken ? kInfinity : 0;
    };
    const SingleAgentPlanner planner = fleet_.planner(robot, 0, deadline_);
    for (int effort = 0; effort <= kTuning.most_effort; ++effort) {
      for (const bool through : {false, true}) {
        LowLevelQuery query = fleet_.query();
        query.effort = effort;
        query.surroundings.planned = through ? nullptr : &spots_.table;
        query.surroundings.soft = through ? &spots_.table : &starts_.table;
        query.conflict_cost =
            (through ? kTuning.idle_conflict : kTuning.start_conflict) * fleet_.step_time(robot);
        query.weight = 1;
        if (auto path = seek_parking_spot(planner, planner.agent.model, price, query)) return path;
      }
    }
    return nullptr;
  }

  PlanningError error(int robot) const {
    std::vector<int> robots = kept_from_their_goals_by(robot);
    const std::vector<std::string>& names = fleet_.problem.names;
    std::string message = "the idle " + names[robot] + " is in the way of " +
                          list_names(names, robots) + ", and finds no parking spot";
    if (const double departure = fleet_.problem.robots[robot].departure; departure != 0)
      message += " that it can reach by its departure of " + decimal(std::abs(departure), 3) + " m";
    robots.insert(robots.begin(), robot);
    return {Status::kNoPlan, message, robots};
  }

  Fleet& fleet_;
  const Deadline& deadline_;
  Claims spots_;   // where the idle robots are to end
  Claims starts_;  // the starts of the robots that are not idle
  Claims goals_;   // their goals, and all that reserved robots drive over
  Claims routes_;  // the routes that idle robots must keep off
  Evictions result_;
  std::vector<int> idle_;
  std::vector<int> untroubled_;  // the other robots, until they claim a route
  std::vector<bool> stuck_;      // true for a robot that found no spot off the routes
  std::vector<Nearby> near_;
};

// Returns the shortest beginning of `path` at whose end the robot can park without a conflict.
// Returns null if the robot has to drive the whole path.
TimedPathPtr cut_short(const Agent& agent, const TimedPath& path,
                       const std::vector<const ReservationTable*>& tables) {
  std::vector<Nearby> near;
  const auto free = [&](const auto& reserved, auto&... scratch) {
    return std::none_of(tables.begin(), tables.end(), [&](const ReservationTable* table) {
      return table && has_conflict(reserved, *table, scratch...);
    });
  };
  // If the robot's goal is nearer to a neighbour than the clearance, the neighbour's path may rely
  // on that exception, which holds only if the robot ends at that goal.
  const bool may_end_elsewhere = agent.at_goal.margin().robots == agent.at_goal.clearance();
  Reservation parked = path.reservations.back();
  Pose pose = path.start;
  for (int count = 0; count < static_cast<int>(path.steps.size()); ++count) {
    parked.sweep.middle = pose;
    parked.begin = path.departures[count];
    pose = advance(pose, path.steps[count].primitive);
    if (agent.context.world.forbids_parking(parked.sweep.cover(), 0)) continue;
    if (count > 0 && (!may_end_elsewhere || count < agent.trip().departure_steps() ||
                      !agent.at_start.is_full(path.margin_before(count)) || !free(parked, near)))
      continue;
    const TimedPathPtr shorter = agent.timed(
        {path.start, path.start_margin, {path.steps.begin(), path.steps.begin() + count}},
        {path.departures.begin(), path.departures.begin() + count});
    if (free(*shorter)) return shorter;
  }
  return nullptr;
}

}  // namespace

Evictions evict(Fleet& fleet, const Deadline& deadline) { return Eviction(fleet, deadline).run(); }

void stop_idle_robots_early(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  std::optional<ReservationTable> table;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (!fleet.problem.robots[robot].idle || paths[robot]->steps.empty()) continue;
    if (deadline.over()) return;
    if (!table) table = fleet.table_of(paths);
    const TimedPathPtr shorter = cut_short(fleet.agent(robot), *paths[robot],
                                           {&*table, fleet.query().surroundings.reserved});
    if (!shorter) continue;
    table->remove(paths[robot]->reservations);
    table->add((paths[robot] = shorter)->reservations);
  }
}

}  // namespace carchase
