#include "carchase_core/vehicle/motion_model.hpp"

#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {
namespace {

// In turning radii. A plan leaves out the vanishing arcs of its curves, and so may be this much
// shorter than the shortest.
constexpr double kCurveRounding = 5e-7;

constexpr ManoeuvreCosts kManoeuvres;

}  // namespace

MotionModel::MotionModel(const Vehicle& driven, const Settings& settings, double map_side)
    : vehicle(driven), primitives(driven, map_side), pace(1 / driven.forward_speed) {
  costs.reverse = allows(-1)
                      ? settings.reverse_penalty * vehicle.forward_speed / vehicle.reverse_speed
                      : kInfinity;
  costs.turn = settings.turn_penalty * vehicle.forward_speed /
               cornering_speed(vehicle, 1, 1 / vehicle.turning_radius);
  costs.cusp = settings.direction_change_penalty + cusp_duration() / seconds(1);
  cusp_penalty_ = seconds(settings.direction_change_penalty);
  step_time_ = primitives.step * cruising_pace();
  shunt_penalty_ = seconds_for(kManoeuvres.shunt);
  steering_cost_ = seconds_for(kManoeuvres.steering) * vehicle.turning_radius;
}

Curve MotionModel::curve_in_traffic(const Pose& from, const Pose& to, int direction) const {
  CurveCosts dearer = costs;
  dearer.cusp += shunt_penalty_ / seconds(1);
  return cheapest_curve(from, to, vehicle.turning_radius, dearer, direction);
}

MotionModel MotionModel::backwards() const {
  MotionModel model = *this;
  std::swap(model.vehicle.forward_speed, model.vehicle.reverse_speed);
  std::swap(model.costs.forward, model.costs.reverse);
  return model;
}

MotionModel MotionModel::shunning_cusps() const {
  MotionModel model = *this;
  model.costs.cusp += kManoeuvres.shunned_cusp;
  model.cusp_penalty_ += seconds(kManoeuvres.shunned_cusp);
  return model;
}

MotionModel MotionModel::shunning_shunts() const {
  MotionModel model = *this;
  model.shunt_penalty_ += seconds(kManoeuvres.shunned_cusp);
  return model;
}

double least_trip_time(const Robot& robot) {
  const Vehicle& vehicle = robot.vehicle;
  if (robot.idle) return 0;
  double length = std::max(0.0, distance(robot.start, robot.goal) - robot.goal_tolerance);
  if (!robot.has_free_goal()) {
    CurveCosts by_length;
    if (vehicle.forward_speed == 0) by_length.forward = kInfinity;
    if (vehicle.reverse_speed == 0) by_length.reverse = kInfinity;
    const double radius = vehicle.turning_radius;
    const double shortest = cheapest_curve(robot.start, robot.goal, radius, by_length).cost;
    length = std::max(0.0, shortest - kCurveRounding) * radius;
  }
  return SpeedProfile(length, vehicle.top_speed(), vehicle.acceleration).duration();
}

}  // namespace carchase
