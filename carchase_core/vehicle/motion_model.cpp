#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {
namespace {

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
  reverse_penalty_ = settings.reverse_penalty;
  cusp_penalty_ = seconds(settings.direction_change_penalty);
  step_time_ = primitives.step * cruising_pace();
  extra_cusp_penalty_ = seconds_for(kManoeuvres.extra_cusp);
  steering_cost_ = seconds_for(kManoeuvres.steering) * vehicle.turning_radius;
}

Curve MotionModel::curve_in_traffic(const Pose& from, const Pose& to, int direction) const {
  CurveCosts in_traffic = costs;
  in_traffic.cusp += extra_cusp_penalty_ / seconds(1);
  return cheapest_curve(from, to, vehicle.turning_radius, in_traffic, direction);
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

MotionModel MotionModel::avoiding_extra_cusps() const {
  MotionModel model = *this;
  model.extra_cusp_penalty_ += seconds(kManoeuvres.shunned_cusp);
  return model;
}

MotionModel MotionModel::in_a_crowd() const {
  MotionModel model = *this;
  model.costs.reverse /= std::sqrt(reverse_penalty_);
  return model;
}

}  // namespace carchase
