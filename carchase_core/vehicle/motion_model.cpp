#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {
namespace {

// Bounds the length of a path in steps, for a tiny robot on a vast map.
constexpr double kMostStepsAcross = 20000;

}  // namespace

MotionModel::MotionModel(const Vehicle& driven, const Settings& settings, double map_side)
    : vehicle(driven), pace(1 / driven.forward_speed) {
  const double stop = vehicle.ramp_delay(1) + vehicle.ramp_delay(-1);
  costs.reverse = allows(-1)
                      ? settings.reverse_penalty * vehicle.forward_speed / vehicle.reverse_speed
                      : kInfinity;
  costs.turn = settings.turn_penalty;
  costs.cusp = settings.direction_change_penalty + stop / seconds(1);
  cusp_penalty = seconds(settings.direction_change_penalty);
  table = CostTable::shared(costs);

  step = std::max(vehicle.body.size() / 2, map_side / kMostStepsAcross);
  longest_piece = 1.3 * step;
  cell = step;
  headings = 16;
  while (headings < 128 && vehicle.turning_radius * 2 * kPi / headings > 1.5 * step) headings *= 2;
}

MotionModel MotionModel::backwards() const {
  MotionModel model = *this;
  std::swap(model.vehicle.forward_speed, model.vehicle.reverse_speed);
  std::swap(model.costs.forward, model.costs.reverse);
  model.table = CostTable::shared(model.costs);
  return model;
}

}  // namespace carchase
