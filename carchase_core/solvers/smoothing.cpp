#include "carchase_core/solvers/smoothing.hpp"

#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

constexpr SmoothingTuning kTuning;

// Whether the steps are free if the robot sets off at `time`.
bool free_at(double time, Pose pose, const std::vector<Step>& steps, const MotionModel& model,
             SafeIntervals& intervals) {
  for (const Step& step : steps) {
    const double duration = model.duration(step.primitive);
    intervals.look_at(Sweep::of(model.vehicle.footprint, pose, step.primitive), step.margin.robots,
                      time);
    if (intervals.free_after(time, duration, false) < duration) return false;
    time += duration;
    pose = advance(pose, step.primitive);
  }
  return true;
}

// Takes the shortcuts that are free at about the time at which the robot would come, and then finds
// the waits for the new path. Null if that is no cheaper.
TimedPathPtr smoothed(Fleet& fleet, int robot, const TimedPath& path, LowLevelQuery query,
                      const Deadline& deadline) {
  const SingleAgentPlanner& planner = fleet.planner(robot);
  const MotionModel& model = planner.model();
  SafeIntervals intervals;
  intervals.begin_search(query.surroundings, robot);
  const auto allowed = [&](const Pose& pose, const std::vector<Step>& steps, int first, int last) {
    double latest = path.departures[last - 1] + model.duration(path.steps[last - 1].primitive);
    for (const Step& step : steps) latest -= model.duration(step.primitive);
    return free_at(path.departures[first], pose, steps, model, intervals) ||
           free_at(latest, pose, steps, model, intervals);
  };
  Path shorter = path;
  take_shortcuts(shorter, model, planner.at_start(), allowed);
  query.warm_start = &shorter;
  query.warm_start_only = true;
  query.cost_limit = path.cost;
  const TimedPathPtr better = fleet.plan(robot, query, 0, deadline).path;
  return better && better->cost < path.cost - kTuning.least_gain ? better : nullptr;
}

}  // namespace

void smooth(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (fleet.problem.robots[robot].vehicle.acceleration > 0 && !paths[robot]->steps.empty()) {
      robots.push_back(robot);
    }
  }
  if (robots.empty()) return;
  ReservationTable table = fleet.empty_table();
  for (const TimedPathPtr& path : paths) table.add(path->reservations);
  LowLevelQuery query = fleet.query();
  query.surroundings.planned = &table;
  query.weight = 1;
  try {
    for (int round = 0; round < kTuning.rounds; ++round) {
      for (const int robot : robots) {
        const TimedPathPtr better = smoothed(fleet, robot, *paths[robot], query, deadline);
        if (!better) continue;
        table.remove(paths[robot]->reservations);
        table.add((paths[robot] = better)->reservations);
      }
    }
  } catch (const Stopped&) {
    if (deadline.cancelled()) throw;
  }
}

}  // namespace carchase
