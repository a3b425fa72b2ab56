#include "carchase_core/trajectory/timetable.hpp"

namespace carchase {

Run make_run(const Route& route, const Vehicle& vehicle, int first, int last, double start) {
  double length = 0;
  for (int step = first; step < last; ++step) length += std::abs(route.steps[step].move.length);
  const double speed = vehicle.speed(route.steps[first].move.direction());
  return {first, last, start, SpeedProfile(length, speed, vehicle.acceleration)};
}

Schedule schedule_of(const Route& route, const MotionModel& model) {
  const std::vector<Step>& steps = route.steps;
  const auto rolls_on = [&](const Step& step, const Step& next) {
    return next.move.direction() == step.move.direction() &&
           next.departure <= step.departure + model.duration(step.move) + kInstant / 100;
  };
  Schedule runs;
  const int count = static_cast<int>(steps.size());
  for (int first = 0, last; first < count; first = last) {
    for (last = first + 1; last < count && rolls_on(steps[last - 1], steps[last]);) ++last;
    const double start =
        steps[first].departure - model.vehicle.ramp_delay(steps[first].move.direction());
    runs.push_back(make_run(route, model.vehicle, first, last, start));
  }
  return runs;
}

}  // namespace carchase
