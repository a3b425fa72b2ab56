#include "carchase_core/lifelong/leg.hpp"

#include <utility>

#include "carchase_core/timing/scheduling.hpp"

namespace carchase {
namespace {

// In seconds: the extra time that a real robot takes for each stop. It creeps up to the stop, and
// the control loop must then see that it has arrived.
constexpr double kSecondsToStop = 0.6;

}  // namespace

Timetable timetable_alone(const TimedPathPtr& path, const Vehicle& vehicle,
                          const Deadline& deadline) {
  const Problem problem{{""}, {{vehicle, path->start, path->start}}, {}};
  return std::move(schedule(problem, {path}, {}, {}, deadline).timetables[0]);
}

Leg make_leg(const Path& path, const Timetable& timetable, const Vehicle& vehicle, double distance,
             bool rolls_in, double departure) {
  Leg leg{path, {}, rolls_in, distance + std::abs(departure) - kSamePlace};
  Pose pose = path.start;
  double clock = 0;
  for (const Segment& segment : timetable) {
    const bool at_speed = rolls_in && &segment == &timetable.front();
    const double ramp_length = vehicle.top_speed() * ramp_delay(vehicle, 1);
    const double origin = distance;
    for_steps(segment, path, [&](int index, double, double end) {
      const Step& step = path.steps[index];
      const double length = std::abs(step.primitive.length);
      double seconds = segment.start + end - std::exchange(clock, segment.start + end);
      const double from_stop =
          std::min(distance - origin, segment.profile.length() - (distance - origin));
      if (at_speed && distance - origin < std::min(ramp_length, from_stop + kSamePlace))
        seconds = std::min(seconds, length / speed_limit(vehicle, step));
      const double lead =
          vehicle.acceleration > 0 ? length / seconds / (2 * vehicle.acceleration) : 0;
      seconds += (index + 1 == segment.last) * kSecondsToStop;
      leg.moves.push_back({pose, sweep_along(vehicle.footprint, pose, step.clothoid()), distance,
                           distance + length, seconds, seconds > 0 && length > 0 ? lead : 0});
      pose = advance(pose, step.clothoid());
      distance += length;
    });
  }
  return leg;
}

}  // namespace carchase
