#include "carchase_core/vehicle/motion_model.hpp"

#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {
namespace {

// In turning radii. A plan leaves out the vanishing arcs of its curves, and so may be this much
// shorter than the shortest.
constexpr double kCurveRounding = 5e-7;

}  // namespace

MotionModel::MotionModel(const Vehicle& driven, const Settings& settings, double map_side)
    : vehicle(driven), primitives(driven, map_side), pace(1 / driven.forward_speed) {
  costs.reverse = allows(-1)
                      ? settings.reverse_penalty * vehicle.forward_speed / vehicle.reverse_speed
                      : kInfinity;
  costs.turn = settings.turn_penalty;
  costs.cusp = settings.direction_change_penalty + cusp_duration() / seconds(1);
  cusp_penalty_ = seconds(settings.direction_change_penalty);
  step_time_ = primitives.step * cruising_pace();
}

MotionModel MotionModel::backwards() const {
  MotionModel model = *this;
  std::swap(model.vehicle.forward_speed, model.vehicle.reverse_speed);
  std::swap(model.costs.forward, model.costs.reverse);
  return model;
}

double least_trip_time(const Robot& robot) {
  const Vehicle& vehicle = robot.vehicle;
  CurveCosts by_length;
  if (vehicle.reverse_speed == 0) by_length.reverse = kInfinity;
  const double radius = vehicle.turning_radius;
  const double shortest = cheapest_curve(robot.start, robot.goal, radius, by_length).cost;
  const double length = std::max(0.0, shortest - kCurveRounding) * radius;
  return SpeedProfile(length, vehicle.top_speed(), vehicle.acceleration).duration();
}

}  // namespace carchase
