#include "carchase_core/search/path.hpp"

namespace carchase {

Route Route::reversed() const {
  Route back{start, start_margin, {}};
  for (const Step& step : steps) {
    back.steps.push_back({step.move.part(-1), 0, back.start_margin});
    back.start = advance(back.start, step.move);
    back.start_margin = step.margin;
  }
  std::reverse(back.steps.begin(), back.steps.end());
  return back;
}

Path::Path(Route driven, const MotionModel& model, int robot) : route(std::move(driven)) {
  const Vehicle& vehicle = model.vehicle;
  Pose pose = route.start;
  double gap = route.start_margin.robots, time = 0;
  int direction = 0;
  pieces.reserve(route.steps.size() + 3);
  for (const Step& step : route.steps) {
    if (step.departure > time) {
      pieces.push_back({Sweep::standing(vehicle.body, pose), time, step.departure, gap, robot});
    }
    if (direction == -step.move.direction()) cost += model.cusp_penalty;
    direction = step.move.direction();
    const double duration = model.duration(step.move), ramp = vehicle.ramp_delay(direction);
    time = step.departure + duration;
    pieces.push_back({Sweep::of(vehicle.body, pose, step.move), step.departure - ramp, time + ramp,
                      std::min(gap, step.margin.robots), robot});
    cost += model.cost(step.move) - duration;
    pose = advance(pose, step.move);
    gap = step.margin.robots;
  }
  pieces.push_back({Sweep::standing(vehicle.body, pose), time, kInfinity, gap, robot});
  arrival = time + vehicle.ramp_delay(direction);
  cost += arrival;

  double clearance = 0;
  for (const Piece& piece : pieces) {
    clearance = std::max(clearance, piece.gap);
    left = std::min(left, piece.sweep.middle.x);
    right = std::max(right, piece.sweep.middle.x);
    bottom = std::min(bottom, piece.sweep.middle.y);
    top = std::max(top, piece.sweep.middle.y);
    widest = std::max(widest, std::abs(piece.sweep.move.length) / 2);
  }
  widest += 1.1 * vehicle.body.reach() + clearance;
}

}  // namespace carchase
