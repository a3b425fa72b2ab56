#include "carchase_core/lifelong/live_board.hpp"

#include "carchase_core/certification.hpp"
#include "carchase_core/timing/sampling.hpp"
#include "carchase_core/timing/scheduling.hpp"

namespace carchase {
namespace {

// In seconds: the extra time that a real robot takes for each stop. It creeps up to the stop, and
// the control loop must then see that it has arrived.
constexpr double kSecondsToStop = 0.6;
// In microseconds: the work of timing one new move, and of finding its rules.
constexpr double kWorkOfAMove = 12;

// Returns the timetable of a robot that drives the path from rest to rest, with no other robot
// about.
Timetable timetable_alone(const TimedPathPtr& path, const Vehicle& vehicle,
                          const Deadline& deadline) {
  const Problem problem{{""}, {{vehicle, path->start, path->start}}, {}};
  return std::move(schedule(problem, {path}, {}, {}, deadline).timetables[0]);
}

// Makes a leg of the path, by working out how long a real robot takes for each move. `distance` is
// the robot's distance at the path's start.
Leg make_leg(const Path& path, const Timetable& timetable, const Vehicle& vehicle, double distance,
             bool rolls_in, const Splice& from) {
  Leg leg{path, {}, from.is_laden, rolls_in, distance + std::abs(from.departure) - kSamePlace};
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

// Returns the metres of the station's straight departure that a robot at `pose` has yet to drive,
// negative in reverse. Returns 0 if the robot is not on that departure.
double departure_left(const Station& station, const Pose& pose) {
  constexpr double kNear = 0.15, kAligned = 0.15, kNothing = 0.05;
  if (station.departure == 0) return 0;
  const Pose seen = relative(station.pose, pose);
  const double done = station.departure > 0 ? seen.x : -seen.x;
  const double left = std::abs(station.departure) - done;
  const bool on_it =
      std::abs(seen.y) < kNear && std::abs(wrap(seen.yaw)) < kAligned && done > -kNear;
  return on_it && left > kNothing ? std::copysign(left, station.departure) : 0;
}

Zone zone_round(const Box& box) {
  Zone zone{{}, true};
  for (const auto& [ahead, aside] : {std::pair(1, 1), {-1, 1}, {-1, -1}, {1, -1}}) {
    const double along = ahead * box.half_length, across = aside * box.half_width;
    zone.corners.push_back(
        {box.x + along * box.cos - across * box.sin, box.y + along * box.sin + across * box.cos});
  }
  return zone;
}

}  // namespace

void LiveBoard::adopt(int robot, const std::vector<ProposedLeg>& proposals,
                      const std::vector<int>& neighbours, const LegContext& context) {
  std::vector<Stage> stages;
  std::vector<NewLeg> made;
  std::vector<Rule> rules;
  std::vector<Forecast::Span> times;
  double distance = proposals[0].from.distance;
  const Splice& from = proposals[0].from;
  const Sweep start = Sweep::standing(fleet()[robot].vehicle(from.is_laden).footprint, from.pose);
  NewVisits visits(order.zones(), robot, from.slots, distance, start, from.time, forecast());
  for (const ProposedLeg& proposal : proposals) {
    if (proposal.path->steps.empty()) {
      if (proposal.end == Stage::End::kStop) stop_at = distance;
      continue;
    }
    const Vehicle vehicle = fleet()[robot].vehicle(proposal.from.is_laden);
    const Timetable timetable = timetable_alone(proposal.path, vehicle, context.deadline);
    const bool rolls_in = proposal.from.entry.length * proposal.path->steps[0].primitive.length > 0;
    const auto leg = std::make_shared<Leg>(
        make_leg(*proposal.path, timetable, vehicle, distance, rolls_in, proposal.from));
    const bool from_a_queue = !stages.empty() && stages.back().end == Stage::End::kQueue;
    stages.push_back({leg, static_cast<int>(leg->moves.size()), proposal.end, proposal.dwell,
                      proposal.departure, proposal.with_load});
    const std::vector<PlannedMove> moves = planned_moves(stages.back(), *proposal.path);
    find_rules(robot, moves, from_a_queue, settings.clearance, forecast(), rules);
    for (const auto& [reservation, move, is_load] : moves) {
      visits.add(reservation, *move);
      if (!is_load) times.push_back({reservation.begin, reservation.end});
    }
    made.push_back(checked(fleet()[robot], stages.back(), timetable, context));
    distance = leg->moves.back().end;
    context.deadline.count(kWorkOfAMove * double(moves.size()));
    if (proposal.end == Stage::End::kStop) stop_at = distance;
  }
  const Splice end = proposals.back().after();
  const Sweep standing = Sweep::standing(fleet()[robot].vehicle(end.is_laden).footprint, end.pose);
  std::vector<Visit> all_visits = visits.finish(standing, rules);
  // An old forecast does not show how far the other robots are committed by now.
  const auto is_too_late = [&](const Rule& rule) {
    return rule.follower != robot &&
           rule.follower_distance < fleet()[rule.follower].progress.committed - kSamePlace;
  };
  if (order.has_old_forecast() && std::any_of(rules.begin(), rules.end(), is_too_late))
    throw OldForecast{};
  const auto extend = [&](Itinerary& own) {
    own.visits = std::move(all_visits);
    if (proposals[0].path->steps.empty() && proposals[0].end == Stage::End::kStop) {
      if (own.stages.empty()) {
        own.start_departure = proposals[0].departure;
        own.progress.is_laden |= proposals[0].with_load.has_value();
      } else {
        own.stages.back().end_with(Stage::End::kStop, proposals[0].dwell, proposals[0].departure);
        if (proposals[0].with_load) own.stages.back().with_load = proposals[0].with_load;
      }
    }
    own.stages.insert(own.stages.end(), stages.begin(), stages.end());
  };
  order.replace(robot, from.distance, extend, rules, times);
  order.wait_outside(*world, rules);
  RobotChange& change = new_legs[robot];
  // The robot may already have new legs from this round. Drop what they have beyond the splice.
  while (!change.legs.empty() && change.legs.back().begin >= proposals[0].from.distance)
    change.legs.pop_back();
  if (!change.legs.empty())
    change.legs.back().end = std::min(change.legs.back().end, proposals[0].from.distance);
  for (NewLeg& leg : made) change.legs.push_back(std::move(leg));
  change.neighbours.insert(change.neighbours.end(), neighbours.begin(), neighbours.end());
}

void LiveBoard::note_stop(int robot, const Station& stop) {
  std::vector<Station>& last = last_stops_[robot];
  if (stop.departure == 0 || (!last.empty() && distance(last.back().pose, stop.pose) == 0)) return;
  last.push_back(stop);
  if (last.size() > 2) last.erase(last.begin());
}

double LiveBoard::departure_from(int robot, const Pose& pose, bool is_laden) {
  const Vehicle& asked = fleet()[robot].asked(is_laden);
  const Pose in_frame = placed(origin, asked.turned_if_tail_first(pose));
  double left = 0;
  for (const std::vector<Station>* stops : {&stations, &last_stops_[robot]}) {
    for (const Station& stop : *stops) {
      if (left == 0) left = departure_left(stop, in_frame);
    }
  }
  // A robot that was stopped in a load area, on its way in, leaves it as a departing robot does.
  if (const DockObstacles* under = left == 0 ? world->dock_under(pose) : nullptr) {
    const Dock& dock = under->dock();
    const Pose as_asked = asked.turned_if_tail_first(pose), seen = relative(dock.pose, as_asked);
    if (closer_than(asked.footprint.at(as_asked), dock.area, 0))
      left = seen.cos > 0 ? dock.departure - seen.x : seen.x - dock.departure;
  }
  if (asked.speed(left > 0 ? 1 : -1) == 0) return 0;
  return asked.is_planned_tail_first() ? -left : left;
}

Lanes& LiveBoard::lanes_for(const Vehicle& vehicle) {
  return lanes ? *lanes : lanes.emplace(world->obstacles(), vehicle.footprint.size());
}

ParkingSpots LiveBoard::parking_spots_for(const Vehicle& vehicle, const World& floor) {
  std::vector<Pose> poses;
  for (const Station& station : stations) {
    const Pose pose = poses.emplace_back(relative(origin, station.pose));
    if (world->dock_at(pose)) poses.push_back(world->outside_dock(pose, true));
  }
  const auto is_present = [](const Itinerary& own) { return own.present; };
  const int fleet_size =
      static_cast<int>(std::count_if(fleet().begin(), fleet().end(), is_present));
  return {floor,     order.zones(), std::move(poses), settings.clearance, lanes_for(vehicle),
          fleet_size};
}

std::shared_ptr<const World> LiveBoard::world_with_stalled_robots(const Deadline& until) {
  const auto is_stalled = [](const Itinerary& own) { return own.stalled; };
  if (std::none_of(fleet().begin(), fleet().end(), is_stalled)) return nullptr;
  const Site& site = world->site();
  Overlays overlays = site.overlays ? *site.overlays : Overlays{};
  for (const Itinerary& own : fleet()) {
    if (!own.stalled) continue;
    for (const Sweep& sweep : own.space_kept_for_ever())
      overlays.zones.push_back(zone_round(sweep.cover()));
  }
  return worlds_.world_for({site.map, std::make_shared<Overlays>(std::move(overlays))}, until);
}

LegContext LiveBoard::context(const Deadline& until) {
  GoalFields* fields = goal_fields ? &*goal_fields : nullptr;
  return {*world, settings, buffers, until, order.zones(), fields, routes ? &*routes : nullptr};
}

NewLeg LiveBoard::checked(const Itinerary& own, const Stage& stage, const Timetable& timetable,
                          const LegContext& context) {
  const Leg& leg = *stage.leg;
  const Vehicle& asked = own.asked(leg.is_laden);
  Robot on_map{asked, asked.turned_if_tail_first(leg.path.start),
               asked.turned_if_tail_first(stage.end_pose())};
  // The check lets a robot into a load area only on a straight that it is told of.
  const auto straight = [&](const Step& step) {
    const bool is_straight = step.primitive.turn == 0 && step.ramp == 0;
    return is_straight * step.primitive.length * (asked.is_planned_tail_first() ? -1 : 1);
  };
  if (context.world.dock_under(on_map.start)) on_map.departure = straight(leg.path.steps.front());
  if (context.world.dock_at(on_map.goal)) on_map.approach = straight(leg.path.steps.back());
  const Robot in_frame{asked, placed(origin, on_map.start), placed(origin, on_map.goal)};
  std::vector<Samples> samples;
  samples.push_back(sample(leg.path, timetable, in_frame, origin, sample_spacing(settings, asked)));
  Workers workers(1);
  Certificate certificate = certify({{own.name}, {on_map}, {}}, origin, samples, nullptr,
                                    context.world, settings, workers, context.deadline);
  SideRoom room = certificate.room.empty() ? SideRoom{} : std::move(certificate.room[0]);
  const double begin = leg.moves[0].begin, end = leg.moves.back().end;
  return {std::move(samples[0]),
          std::move(room),
          begin,
          end,
          leg.rolls_in,
          stage.end,
          asked.footprint,
          own.asked(leg.is_laden || stage.with_load).footprint};
}

}  // namespace carchase
