#include "carchase_core/lifelong/live_board.hpp"

#include "carchase_core/certification.hpp"
#include "carchase_core/lifelong/leg.hpp"
#include "carchase_core/timing/sampling.hpp"

namespace carchase {
namespace {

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
                      const std::vector<int>& neighbours, const Deadline& deadline) {
  std::vector<Stage> stages;
  std::vector<NewLeg> made;
  std::vector<Rule> rules;
  double distance = proposals[0].from.distance;
  for (const ProposedLeg& proposal : proposals) {
    if (proposal.path->steps.empty()) {
      if (proposal.end == Stage::End::kStop) stop_at = distance;
      continue;
    }
    const Vehicle& vehicle = fleet()[robot].vehicle;
    const Timetable timetable = timetable_alone(proposal.path, vehicle, deadline);
    const bool rolls_in = proposal.from.entry.length * proposal.path->steps[0].primitive.length > 0;
    const auto leg = std::make_shared<Leg>(
        make_leg(*proposal.path, timetable, vehicle, distance, rolls_in, proposal.from.departure));
    const bool from_a_queue = !stages.empty() && stages.back().end == Stage::End::kQueue;
    find_rules(robot, *leg, *proposal.path, from_a_queue, settings.clearance, forecast(), rules);
    stages.push_back({leg, static_cast<int>(leg->moves.size()), proposal.end, proposal.dwell,
                      proposal.departure});
    made.push_back(checked(fleet()[robot], stages.back(), timetable, deadline));
    distance = leg->moves.back().end;
    if (proposal.end == Stage::End::kStop) stop_at = distance;
  }
  order.cut(robot, proposals[0].from.distance);
  order.add(rules);
  Itinerary& own = order.edit(robot);
  if (proposals[0].path->steps.empty() && proposals[0].end == Stage::End::kStop) {
    if (own.stages.empty())
      own.start_departure = proposals[0].departure;
    else
      own.stages.back().end_with(Stage::End::kStop, proposals[0].dwell, proposals[0].departure);
  }
  own.stages.insert(own.stages.end(), stages.begin(), stages.end());
  RobotChange& change = new_legs[robot];
  // The robot may already have new legs from this round. Drop what they have beyond the splice.
  while (!change.legs.empty() && change.legs.back().begin >= proposals[0].from.distance)
    change.legs.pop_back();
  if (!change.legs.empty())
    change.legs.back().end = std::min(change.legs.back().end, proposals[0].from.distance);
  for (NewLeg& leg : made) change.legs.push_back(std::move(leg));
  change.neighbours.insert(change.neighbours.end(), neighbours.begin(), neighbours.end());
}

double LiveBoard::departure_from(int robot, const Pose& pose) {
  const Vehicle& asked = fleet()[robot].asked;
  const double left = docks.departure_left(robot, placed(origin, asked.turned_if_tail_first(pose)));
  if (asked.speed(left > 0 ? 1 : -1) == 0) return 0;
  return asked.is_planned_tail_first() ? -left : left;
}

ParkingSpots& LiveBoard::parking_spots_for(const Vehicle& vehicle) {
  if (!parking_spots) {
    parking_spots.emplace(*world, stations, settings.clearance,
                          Lanes(world->obstacles(), vehicle.footprint.size()));
  }
  return *parking_spots;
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
  return {*world, settings, buffers, until, fields, routes ? &*routes : nullptr};
}

NewLeg LiveBoard::checked(const Itinerary& own, const Stage& stage, const Timetable& timetable,
                          const Deadline& deadline) {
  const Leg& leg = *stage.leg;
  const Vehicle& asked = own.asked;
  const Robot on_map{asked, asked.turned_if_tail_first(leg.path.start),
                     asked.turned_if_tail_first(stage.end_pose())};
  const Robot in_frame{asked, placed(origin, on_map.start), placed(origin, on_map.goal)};
  std::vector<Samples> samples;
  samples.push_back(sample(leg.path, timetable, in_frame, origin, sample_spacing(settings, asked)));
  Workers workers(1);
  Certificate certificate = certify({{own.name}, {on_map}, {}}, origin, samples, nullptr, *world,
                                    settings, workers, deadline);
  SideRoom room = certificate.room.empty() ? SideRoom{} : std::move(certificate.room[0]);
  const double begin = leg.moves[0].begin, end = leg.moves.back().end;
  return {std::move(samples[0]), std::move(room), begin, end, leg.rolls_in, stage.end};
}

}  // namespace carchase
