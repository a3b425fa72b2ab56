#include "carchase_core/traffic/timed_path.hpp"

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

Path::Path(Route driven, const MotionModel& model, int robot, const Overlaps& overlaps)
    : route(std::move(driven)) {
  const Vehicle& vehicle = model.vehicle;
  Pose pose = route.start;
  double gap = route.start_margin.robots, time = 0;
  int direction = 0;
  pieces.reserve(route.steps.size() + 3);
  std::size_t run = 0;  // the first piece since the last stop
  double rolled = 0;
  const auto stop_until = [&](double end) {
    double to_go = 0;
    for (std::size_t i = pieces.size(); i-- > run && vehicle.acceleration > 0;) {
      pieces[i].end += vehicle.ramp_delay_beyond(direction, to_go);
      to_go += std::abs(pieces[i].sweep.move.length);
    }
    pieces.push_back({Sweep::standing(vehicle.body, pose), time, end, gap, robot});
    run = pieces.size();
    rolled = 0;
  };
  for (const Step& step : route.steps) {
    if (step.departure > time) stop_until(step.departure);
    if (direction == -step.move.direction()) cost += model.cusp_penalty;
    direction = step.move.direction();
    const double duration = model.duration(step.move);
    time = step.departure + duration;
    pieces.push_back({Sweep::of(vehicle.body, pose, step.move),
                      step.departure - vehicle.ramp_delay_beyond(direction, rolled), time,
                      std::min(gap, step.margin.robots), robot});
    cost += model.cost(step.move) - duration;
    rolled += std::abs(step.move.length);
    pose = advance(pose, step.move);
    gap = step.margin.robots;
  }
  stop_until(kInfinity);
  arrival = time + vehicle.ramp_delay(direction);
  cost += arrival;

  for (Piece& piece : pieces) {
    piece.overlaps = &overlaps;
    left = std::min(left, piece.sweep.middle.x);
    right = std::max(right, piece.sweep.middle.x);
    bottom = std::min(bottom, piece.sweep.middle.y);
    top = std::max(top, piece.sweep.middle.y);
    widest = std::max(widest, std::abs(piece.sweep.move.length) / 2);
  }
  widest += 1.1 * vehicle.body.reach() + overlaps.clearance;
}

}  // namespace carchase
