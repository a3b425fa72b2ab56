#include "carchase_core/timing/timetable.hpp"

namespace carchase {

Segment make_segment(const Path& path, const Vehicle& vehicle, int first, int last, double start) {
  double length = 0;
  for (int step = first; step < last; ++step) length += std::abs(path.steps[step].primitive.length);
  const double speed = vehicle.speed(path.steps[first].primitive.direction());
  return {first, last, start, SpeedProfile(length, speed, vehicle.acceleration)};
}

Timetable timetable_of(const TimedPath& path, const MotionModel& model) {
  const std::vector<Step>& steps = path.steps;
  const auto rolls_into = [&](int step) {
    const MotionPrimitive& before = steps[step - 1].primitive;
    return steps[step].primitive.direction() == before.direction() &&
           path.departures[step] <=
               path.departures[step - 1] + model.duration(before) + kInstant / 100;
  };
  Timetable segments;
  const int count = static_cast<int>(steps.size());
  for (int first = 0, last; first < count; first = last) {
    for (last = first + 1; last < count && rolls_into(last);) ++last;
    const double start =
        path.departures[first] - ramp_delay(model.vehicle, steps[first].primitive.direction());
    segments.push_back(make_segment(path, model.vehicle, first, last, start));
  }
  return segments;
}

}  // namespace carchase
