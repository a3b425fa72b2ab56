#include "carchase_core/postprocess/refinement.hpp"

#include "carchase_core/postprocess/path_refinement.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

// In footprint sizes. A robot that is farther from the walls than the clearance plus this has ended
// its waiver.
constexpr double kStillTight = 0.04;

// Refines one robot's path, keeping clear of the other robots' current reservations.
class RobotRefinement {
 public:
  RobotRefinement(const Agent& agent, const Vehicle& vehicle, const TimedPath& path,
                  std::vector<const ReservationTable*> tables)
      : agent_(agent),
        trip_(agent.trip()),
        vehicle_(vehicle),
        path_(path),
        rough_(path, trip_.entry),
        tables_(std::move(tables)) {}

  TimedPathPtr run(const Deadline& deadline) {
    // A robot that starts inside an obstacle or another robot keeps its rough steps until it is
    // out.
    int embedded = 0;
    while (embedded < rough_.size() &&
           std::min(margin_on(embedded).wall, margin_on(embedded).robots) < 0)
      ++embedded;
    const int first = std::max(embedded, trip_.departure_steps());
    const int last = rough_.size() - trip_.approach_steps();
    const StepBlocked blocked = [&](const Pose& pose, const RefinedStep& step) {
      return is_blocked(pose, step);
    };
    Path path{path_.start, path_.start_margin};
    Reservations reservations;
    Pose pose = path.start;
    double time = 0;
    for (const RefinedStep& step : refine_path(rough_, first, last, vehicle_, blocked, deadline)) {
      Reservation move = reservation_for(pose, step);
      move.begin = std::max(move.begin, time);
      if (move.begin > time + kInstant) reservations.push_back(wait_before(pose, step, time));
      reservations.push_back(move);
      path.steps.push_back({step.clothoid.arc, margin_on(step.rough_step), step.clothoid.ramp});
      pose = advance(pose, step.clothoid);
      time = move.end;
    }
    reservations.push_back(path_.reservations.back());
    reservations.back().begin = time;
    return std::make_shared<TimedPath>(std::move(path), std::move(reservations));
  }

 private:
  Margin margin_on(int step) const {
    return least(path_.margin_before(step), path_.steps[step].margin);
  }

  double time_at(int step, double share) const {
    return path_.departures[step] + share * agent_.model.duration(path_.steps[step]);
  }

  Reservation reservation_for(const Pose& pose, const RefinedStep& step) const {
    return {sweep_along(vehicle_.footprint, pose, step.clothoid),
            time_at(step.rough_step, step.from),
            time_at(step.rough_step, step.to),
            margin_on(step.rough_step).robots,
            agent_.index,
            &agent_.at_start.neighbour_gaps()};
  }

  Reservation wait_before(const Pose& pose, const RefinedStep& step, double since) const {
    return {Sweep::standing(vehicle_.footprint, pose),
            since,
            time_at(step.rough_step, step.from),
            path_.margin_before(step.rough_step).robots,
            agent_.index,
            &agent_.at_start.neighbour_gaps()};
  }

  bool is_blocked(const Pose& pose, const RefinedStep& step) {
    const Reservation move = reservation_for(pose, step);
    const Margin margin = margin_on(step.rough_step);
    if (agent_.at_start.blocked(move.sweep, margin) || conflicts(move)) return true;
    if (trip_.rules.any() && !keeps_to_the_rules(pose, step)) return true;
    if (!agent_.at_start.is_full(margin) && !keeps_its_waiver(move.sweep, step)) return true;
    if (step.rough_step == 0 || step.from > kJustBegun) return false;
    const Reservation wait = wait_before(pose, step, time_at(step.rough_step - 1, 1));
    return wait.end > wait.begin + kInstant && conflicts(wait);
  }

  // True if the rules allow the step, and its speed limit is no lower than that of the rough steps
  // nearby. Cutting the corner of a slow zone would cost far more time than it saves.
  bool keeps_to_the_rules(const Pose& pose, const RefinedStep& step) const {
    double limit = kInfinity;
    for (int near = std::max(step.rough_step - 1, 0);
         near < std::min(step.rough_step + 2, rough_.size()); ++near)
      limit = std::min(limit, path_.steps[near].speed_limit);
    return trip_.rules.allows(pose, step.clothoid) &&
           trip_.rules.speed_limit(pose, step.clothoid) >= limit;
  }

  // True if the waiver that covered the rough step also covers the refined one.
  bool keeps_its_waiver(const Sweep& sweep, const RefinedStep& step) const {
    const Arc& arc = path_.steps[step.rough_step].primitive;
    const Sweep before =
        Sweep::of(vehicle_.footprint, advance(rough_.poses[step.rough_step], arc.part(step.from)),
                  arc.part(step.to - step.from));
    for (const EndpointClearance* end : {&agent_.at_start, &agent_.at_goal}) {
      if (end->waiver_covers(before) && !end->waiver_covers(sweep)) return false;
    }
    const auto near_a_wall = [&](const Sweep& each, double beyond) {
      return agent_.at_start.blocked(each, {agent_.at_start.clearance() + beyond, 0});
    };
    return !near_a_wall(before, 0) || near_a_wall(sweep, kStillTight * vehicle_.footprint.size());
  }

  bool conflicts(const Reservation& reservation) {
    return std::any_of(tables_.begin(), tables_.end(), [&](const ReservationTable* table) {
      return table && has_conflict(reservation, *table, near_);
    });
  }

  // As a share of a rough step: a refined step that begins this early may be the first part of it.
  static constexpr double kJustBegun = 0.05;

  const Agent& agent_;
  Trip trip_;
  const Vehicle& vehicle_;
  const TimedPath& path_;
  RoughPath rough_;
  std::vector<const ReservationTable*> tables_;
  std::vector<Nearby> near_;
};

}  // namespace

TimedPathPtr refined(const Agent& agent, const Vehicle& vehicle, const TimedPath& path,
                     std::vector<const ReservationTable*> tables, const Deadline& deadline) {
  return RobotRefinement(agent, vehicle, path, std::move(tables)).run(deadline);
}

// First refines all paths in parallel, each against the others' rough paths. The few that then
// conflict with each other are refined again, one at a time.
void refine(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (fleet.problem.robots[robot].vehicle.steering_time > 0 && !paths[robot]->steps.empty())
      robots.push_back(robot);
  }
  if (robots.empty()) return;
  ReservationTable table = fleet.table_of(paths);
  std::vector<const ReservationTable*> tables{&table, fleet.query().surroundings.reserved};
  const auto refined = [&](int robot) {
    return carchase::refined(fleet.agent(robot), fleet.problem.robots[robot].vehicle, *paths[robot],
                             tables, deadline);
  };
  // Paths that were refined before the deadline are still used, if they have no conflicts.
  TimedPaths found(paths.size());
  deadline.run_until_over([&] {
    fleet.workers.run(static_cast<int>(robots.size()), deadline,
                      [&](int turn, int) { found[robots[turn]] = refined(robots[turn]); });
  });
  // A path that is refined again must avoid both the rough and the refined paths of the others.
  ReservationTable changed = fleet.empty_table();
  tables.push_back(&changed);
  const TimedPaths rough = paths;  // keeps alive the reservations that `table` points to
  for (const int robot : robots) {
    TimedPathPtr& path = found[robot];
    if (path && has_conflict(*path, changed)) {
      path = nullptr;
      deadline.run_until_over([&] { path = refined(robot); });
    }
    if (path) changed.add((paths[robot] = path)->reservations);
  }
}

}  // namespace carchase
