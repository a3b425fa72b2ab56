#include "carchase_core/solvers/smoothing.hpp"

#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

constexpr int kRounds = 3;

// Whether the steps are free if the robot sets off at `time`.
bool free_at(double time, Pose pose, const std::vector<Step>& steps, const MotionModel& model,
             SafeIntervals& intervals) {
  for (const Step& step : steps) {
    const double duration = model.duration(step.move);
    intervals.look_at(Sweep::of(model.vehicle.body, pose, step.move), step.margin.robots, time);
    if (intervals.free_after(time, duration, false) < duration) return false;
    time += duration;
    pose = advance(pose, step.move);
  }
  return true;
}

// Takes the shortcuts that are free at about the time at which the robot would come, and then finds
// the waits for the new route. Null if that is no cheaper.
PathPtr smoothed(Fleet& fleet, int robot, const Path& path, Errand errand,
                 const Deadline& deadline) {
  const Navigator& navigator = fleet.navigator(robot);
  const MotionModel& model = navigator.model();
  SafeIntervals intervals;
  intervals.begin_search(errand.surroundings, robot);
  const auto allowed = [&](const Pose& pose, const std::vector<Step>& steps, int first, int last) {
    const Step& end = path.route.steps[last - 1];
    double latest = end.departure + model.duration(end.move);
    for (const Step& step : steps) latest -= model.duration(step.move);
    return free_at(path.route.steps[first].departure, pose, steps, model, intervals) ||
           free_at(latest, pose, steps, model, intervals);
  };
  Route route = path.route;
  take_shortcuts(route, model, navigator.start_berth(), allowed);
  errand.guide = &route;
  errand.guide_only = true;
  errand.cost_limit = path.cost;
  const PathPtr better = fleet.plan(robot, errand, 0, deadline).path;
  return better && better->cost < path.cost - 1e-3 ? better : nullptr;
}

}  // namespace

void smooth(Fleet& fleet, Paths& paths, const Deadline& deadline) {
  std::vector<int> robots;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    if (fleet.problem.robots[robot].vehicle.acceleration > 0 &&
        !paths[robot]->route.steps.empty()) {
      robots.push_back(robot);
    }
  }
  if (robots.empty()) return;
  Traffic traffic = fleet.empty_traffic();
  for (const PathPtr& path : paths) traffic.add(path->pieces);
  Errand errand = fleet.errand();
  errand.surroundings.hard[1] = &traffic;
  errand.weight = 1;
  try {
    for (int round = 0; round < kRounds; ++round) {
      for (const int robot : robots) {
        const PathPtr better = smoothed(fleet, robot, *paths[robot], errand, deadline);
        if (!better) continue;
        traffic.remove(paths[robot]->pieces);
        traffic.add((paths[robot] = better)->pieces);
      }
    }
  } catch (const Stopped&) {
    if (deadline.cancelled()) throw;
  }
}

}  // namespace carchase
