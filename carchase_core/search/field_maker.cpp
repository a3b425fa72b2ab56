#include "carchase_core/search/field_maker.hpp"

#include "carchase_core/search/tuning.hpp"
#include "carchase_core/traffic/parked_obstacles.hpp"
#include "carchase_core/vehicle/ramp_delay.hpp"

namespace carchase {

FieldMaker::FieldMaker(const World& world, const TravelRules& rules, const Robot& robot,
                       const Margin& at_start, const Margin& at_goal, double clearance)
    : world_(&world), rules_(rules), robot_(robot) {
  const Footprint& footprint = robot.vehicle.footprint;
  const Margin least_margin = least(at_start, at_goal);
  const double half = std::min(footprint.length(), footprint.width()) / 2;
  radius_ = half + least_margin.wall;
  // Rounded down, so that robots with slightly different margins share their passages.
  if (least_margin.wall != clearance) radius_ = half / 8 * std::floor(8 * radius_ / half);
  overhang_ = world.obstacles().whole_body_inside() && radius_ > 0 ? 0 : footprint.reach();
  leeway_ = radius_ - (half + least_margin.robots);
  if (clearance == 0 || least_margin.wall == clearance) return;

  const double reach =
      waiver_radius(robot.vehicle, clearance) + std::abs(footprint.front - footprint.back) / 2;
  std::vector<WaivedObstacles::Zone> zones;
  if (at_start.wall < clearance) zones.push_back({robot.start.x, robot.start.y, reach});
  if (at_goal.wall < clearance) zones.push_back({robot.goal.x, robot.goal.y, reach});
  waived_ = std::make_shared<WaivedObstacles>(world.obstacles(), std::move(zones),
                                              least_margin.wall, clearance, radius_, half);
}

std::shared_ptr<const Passages> FieldMaker::passages() const {
  return waived_ ? std::make_shared<Passages>(*waived_, radius_, overhang_)
                 : world_->passages(radius_, overhang_);
}

FieldPtr FieldMaker::to_goal(bool wide, const Deadline& deadline) const {
  return make(*passages(), false, wide, deadline);
}

FieldPtr FieldMaker::to_goal(GoalFields& kept, const Deadline& deadline) const {
  if (waived_) return nullptr;
  const std::shared_ptr<const Passages> cells = passages();
  if (long{cells->columns()} * cells->rows() > GoalFields::kMostCells) return nullptr;
  const Vehicle& vehicle = robot_.vehicle;
  const Box goal = vehicle.footprint.at(robot_.before_approach());
  const Box start = vehicle.footprint.at(robot_.after_departure());
  const Point target{goal.x, goal.y};
  const FieldPtr field = kept.field(
      {goal.x, goal.y, radius_, overhang_, vehicle.forward_speed, vehicle.reverse_speed}, [&] {
        return std::make_shared<DistanceField>(*cells, rules_, target, target,
                                               DistanceField::Extent{1, kInfinity}, deadline);
      });
  return field->connected() && field->at({start.x, start.y}).distance < kInfinity ? field : nullptr;
}

FieldPtr FieldMaker::to_start(bool wide, const Deadline& deadline) const {
  return make(*passages(), true, wide, deadline);
}

// First counts all that are likely to be parked by the time the robot comes, and if those leave no
// way, only the hard ones that are sure to be.
FieldPtr FieldMaker::round_parked(const Surroundings& surroundings, int robot, double expected_time,
                                  FieldCache* cache, const Deadline& deadline) const {
  struct Parked {
    const Reservation* reservation;
    bool likely, sure;  // to be parked by the time the robot comes
  };
  const Vehicle& vehicle = robot_.vehicle;
  std::vector<Parked> parked;
  const auto gather = [&](const ReservationTable* table, bool hard) {
    if (!table) return;
    for (const Reservation* reservation : table->parked()) {
      if (reservation->robot == robot) continue;
      const Pose& place = reservation->sweep.middle;
      const double between = distance(robot_.start, place) -
                             2 * (vehicle.footprint.reach() + reservation->sweep.footprint.reach());
      const double onwards = least_time(vehicle, distance(place, robot_.goal));
      const bool in_time = reservation->begin <= std::max(0.0, least_time(vehicle, between));
      parked.push_back(
          {reservation, in_time || reservation->begin < expected_time - onwards, hard && in_time});
    }
  };
  for (const ReservationTable* table : surroundings.hard()) gather(table, true);
  gather(surroundings.soft, false);

  const auto field_round = [&](bool Parked::* matters) -> FieldPtr {
    // A robot parks at its start from time 0 or else at its goal, and the field depends on no more.
    Fingerprint fingerprint;
    fingerprint.assign(
        parked,
        [](const Parked& each) {
          return 2 * each.reservation->robot + (each.reservation->begin <= 0);
        },
        [&](const Parked& each) { return each.*matters; });
    if (fingerprint.size() == 0) return nullptr;
    const auto fresh = [&] {
      std::vector<const Reservation*> reservations;
      for (const Parked& each : parked) {
        if (each.*matters) reservations.push_back(each.reservation);
      }
      const ParkedObstacles with_parked(obstacles(), reservations, leeway_);
      return make(Passages(with_parked, radius_, overhang_), false, true, deadline);
    };
    return cache ? cache->field(robot, fingerprint, fresh) : fresh();
  };
  const FieldPtr field = field_round(&Parked::likely);
  return !field || field->connected() ? field : field_round(&Parked::sure);
}

FieldPtr FieldMaker::make(const Passages& passages, bool backwards, bool wide,
                          const Deadline& deadline) const {
  const Vehicle& vehicle = robot_.vehicle;
  Box target = vehicle.footprint.at(robot_.before_approach());
  Box source = vehicle.footprint.at(robot_.after_departure());
  if (backwards) std::swap(target, source);
  DistanceField::Extent extent = wide ? kFieldTuning.wide : kFieldTuning.narrow;
  extent.detour *= vehicle.turning_radius + vehicle.footprint.length();
  return std::make_shared<DistanceField>(passages, backwards ? rules_.backwards() : rules_,
                                         Point{target.x, target.y}, Point{source.x, source.y},
                                         extent, deadline);
}

}  // namespace carchase
