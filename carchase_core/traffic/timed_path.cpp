#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

Departures departures_without_waits(const Path& path, const MotionModel& model) {
  Departures departures;
  departures.reserve(path.steps.size());
  double time = 0;
  int before = 0;
  for (const Step& step : path.steps) {
    const int direction = step.primitive.direction();
    if (direction != before) time += stop_delay(model.vehicle, before, direction);
    departures.push_back(time);
    time += model.duration(step);
    before = direction;
  }
  return departures;
}

TimedPath::TimedPath(Path path, Departures times, const MotionModel& model, int robot,
                     const NeighbourGaps& neighbour_gaps)
    : Path(std::move(path)), departures(std::move(times)) {
  const Vehicle& vehicle = model.vehicle;
  Pose pose = start;
  double gap = start_margin.robots, time = 0;
  int direction = 0;
  reservations.reserve(steps.size() + 3);
  std::size_t first_since_stop = 0;
  double driven_since_stop = 0;
  const auto stop_until = [&](double end) {
    // Braking makes the robot late on the moves before the stop.
    double to_go = 0;
    for (std::size_t i = reservations.size(); i-- > first_since_stop && vehicle.acceleration > 0;) {
      reservations[i].end += ramp_delay_beyond(vehicle, direction, to_go);
      to_go += std::abs(reservations[i].sweep.arc.length);
    }
    reservations.push_back({Sweep::standing(vehicle.footprint, pose), time, end, gap, robot});
    first_since_stop = reservations.size();
    driven_since_stop = 0;
  };
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const MotionPrimitive& primitive = steps[i].primitive;
    const Margin& margin = steps[i].margin;
    if (departures[i] > time) stop_until(departures[i]);
    if (direction == -primitive.direction())
      cost += model.cusp_penalty() + model.extra_cusp_penalty();
    steering_penalty += model.steering_penalty(i > 0 ? steps[i - 1].primitive : Arc{}, primitive);
    direction = primitive.direction();
    const double duration = model.duration(steps[i]);
    const double begin = departures[i] - lead_time(vehicle, direction, driven_since_stop);
    time = departures[i] + duration;
    const Sweep sweep = Sweep::of(vehicle.footprint, pose, primitive);
    reservations.push_back({sweep, begin, time, std::min(gap, margin.robots), robot});
    cost += model.cost(steps[i]) - duration;
    driven_since_stop += std::abs(primitive.length);
    pose = advance(pose, primitive);
    gap = margin.robots;
  }
  stop_until(kInfinity);
  arrival = time + ramp_delay(vehicle, direction);
  cost += arrival + steering_penalty;

  for (Reservation& reservation : reservations) reservation.neighbour_gaps = &neighbour_gaps;
  find_bounds();
}

TimedPath::TimedPath(Path path, Reservations held)
    : Path(std::move(path)), reservations(std::move(held)), arrival(reservations.back().begin) {
  find_bounds();
}

void TimedPath::find_bounds() {
  for (const Reservation& reservation : reservations) {
    const Sweep& sweep = reservation.sweep;
    left = std::min(left, sweep.middle.x);
    right = std::max(right, sweep.middle.x);
    bottom = std::min(bottom, sweep.middle.y);
    top = std::max(top, sweep.middle.y);
    reach = std::max(reach, std::abs(sweep.arc.length) / 2);
  }
  // Add a tenth, because the cover of a turning sweep is larger than the sweep.
  const Reservation& parked = reservations.back();
  reach += 1.1 * parked.sweep.footprint.reach() + parked.neighbour_gaps->clearance;
}

}  // namespace carchase
