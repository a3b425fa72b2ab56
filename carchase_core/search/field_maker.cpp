#include "carchase_core/search/field_maker.hpp"

#include "carchase_core/search/tuning.hpp"
#include "carchase_core/traffic/parked_obstacles.hpp"
#include "carchase_core/vehicle/ramp_delay.hpp"

namespace carchase {
namespace {

// In microseconds: the work of finding out whether one cell is blocked by a parked robot.
constexpr double kWorkOfACell = 0.02;

}  // namespace

FieldMaker::FieldMaker(const World& world, const TravelRules& rules, const Robot& robot,
                       const Margin& at_start, const Margin& at_goal, double clearance)
    : world_(&world), rules_(rules), robot_(robot), clearance_(clearance) {
  const Footprint& footprint = robot.vehicle.footprint;
  const Margin least_margin = least(at_start, at_goal);
  const double half = std::min(footprint.length(), footprint.width()) / 2;
  radius_ = half + least_margin.wall;
  // Rounded down, so that robots with slightly different margins share their passages.
  if (least_margin.wall != clearance) radius_ = half / 8 * std::floor(8 * radius_ / half);
  // On some maps only the rear axle must stay inside. The disc may then leave the map only as far
  // as `beyond_axle`, or the field would lead round the ends of walls.
  offset_ = footprint.nearest_disc();
  const double beyond_axle = norm(offset_, (footprint.left - footprint.right) / 2);
  overhang_ = radius_ <= 0                            ? footprint.reach()
              : world.obstacles().whole_body_inside() ? 0
                                                      : beyond_axle;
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

Point FieldMaker::middle_at(const Pose& pose) const {
  const Footprint& footprint = robot_.vehicle.footprint;
  const Box box = footprint.at(pose);
  if (world_->obstacles().contains(box.x, box.y, -overhang_, -overhang_)) return {box.x, box.y};
  const double back = (footprint.front - footprint.back) / 2 - offset_;
  return {box.x - back * pose.cos, box.y - back * pose.sin};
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
  const Point goal = middle_at(robot_.before_approach());
  const Point start = middle_at(robot_.after_departure());
  const FieldPtr field = kept.field(
      {goal.x, goal.y, radius_, overhang_, vehicle.forward_speed, vehicle.reverse_speed}, [&] {
        return std::make_shared<DistanceField>(*cells, rules_, goal, goal,
                                               DistanceField::Extent{1, kInfinity}, deadline);
      });
  return field->connected() && field->at(start).distance < kInfinity ? field : nullptr;
}

FieldPtr FieldMaker::to_goal(const Pose& from, const CellCosts& cell_costs,
                             const Deadline& deadline) const {
  DistanceField::Extent extent = kCrowdTuning.extent;
  extent.detour *= robot_.vehicle.turning_radius + robot_.vehicle.footprint.length();
  return std::make_shared<DistanceField>(cell_costs.passages(), rules_,
                                         middle_at(robot_.before_approach()), middle_at(from),
                                         extent, deadline, &cell_costs);
}

HeadingField FieldMaker::with_headings(const MotionModel& model, const Pose& from,
                                       const CellCosts& cell_costs,
                                       const Deadline& deadline) const {
  const Footprint& footprint = model.vehicle.footprint;
  const double cheaper = std::min(model.costs.forward, model.costs.reverse);
  const HeadingField::Costs costs{
      model.costs.forward / cheaper, model.costs.reverse / cheaper,
      (model.cusp_cost() + model.extra_cusp_penalty()) / model.cruising_pace(),
      model.vehicle.turning_radius, norm(footprint.length(), footprint.width()) + 2 * clearance_};
  const auto disc_at = [&](const Pose& pose) {
    const Point middle = middle_at(pose);
    return Pose{middle.x, middle.y, pose.yaw, pose.cos, pose.sin};
  };
  return HeadingField(cell_costs.passages(), &cell_costs, costs, disc_at(from),
                      disc_at(robot_.before_approach()), kCrowdTuning.heading_stretch, deadline);
}

FieldPtr FieldMaker::to_start(bool wide, const Deadline& deadline) const {
  return make(*passages(), true, wide, deadline);
}

// The first field avoids all robots that are likely to have parked by the time this robot comes. If
// those block every route, the second avoids only the hard ones that are certain to have parked.
FieldPtr FieldMaker::round_parked(const Surroundings& surroundings, int robot, double expected_time,
                                  FieldCache* cache, const Deadline& deadline) const {
  struct Parked {
    const Reservation* reservation;
    bool likely, sure;  // whether it will have parked when this robot comes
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
    // A robot is parked either at its start, from time 0, or at its goal. So its index and that
    // choice are all that the field depends on.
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
      deadline.count(kWorkOfACell * double(passages()->size()));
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
  Point target = middle_at(robot_.before_approach()), source = middle_at(robot_.after_departure());
  if (backwards) std::swap(target, source);
  DistanceField::Extent extent = wide ? kFieldTuning.wide : kFieldTuning.narrow;
  extent.detour *= vehicle.turning_radius + vehicle.footprint.length();
  return std::make_shared<DistanceField>(passages, backwards ? rules_.backwards() : rules_, target,
                                         source, extent, deadline);
}

}  // namespace carchase
