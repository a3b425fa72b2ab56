#include "carchase_core/heuristics/hybrid_heuristic.hpp"

namespace carchase {

HybridHeuristic::HybridHeuristic(const MotionModel& model, const CostTable& table,
                                 const Pose& start, const Pose& goal, const Settings& settings,
                                 Fields fields, Caching caching)
    : model_(model),
      table_(table),
      goal_(goal),
      goal_box_(model.vehicle.footprint.at(goal)),
      field_(fields.distances),
      headings_(fields.headings),
      caching_(caching),
      filter_{settings.relevance_window * model.primitives.step * model.pace,
              settings.relevance_distance},
      threshold_start_(settings.exact_threshold_start * model.vehicle.turning_radius),
      threshold_end_(settings.exact_threshold_end * model.vehicle.turning_radius),
      expected_time_(distance(start, goal) * model.pace + model.seconds(kPi)) {
  if (settings.heuristic == HeuristicKind::kExact) threshold_start_ = threshold_end_ = 1e30;
}

double HybridHeuristic::operator()(const Pose& pose, double time) const {
  const double estimate = without_headings(pose, time);
  if (!headings_) return estimate;
  const Box box = model_.vehicle.footprint.at(pose);
  const double metres = headings_->at(box.x, box.y, pose.yaw) - model_.primitives.step;
  return std::max(estimate, metres * model_.cruising_pace());
}

double HybridHeuristic::without_headings(const Pose& pose, double time) const {
  const double free = in_free_space(pose, time);
  if (!field_) return free;
  const Box box = model_.vehicle.footprint.at(pose);
  const DistanceField::Reading reading = field_->at({box.x, box.y});
  const double extra = detour(box, reading.distance);
  if (extra <= 0) return free;
  double estimate = free + extra * model_.cruising_pace();
  if (reading.downhill.x != 0 || reading.downhill.y != 0) {
    // The free-space cost includes turning towards the goal. Replace that with the cost of turning
    // towards the route round the obstacles.
    const auto turning_to = [&](double dx, double dy) {
      return model_.seconds(table_.turning_cost(pose.yaw - rough_atan2(dy, dx)));
    };
    estimate += std::min(1.0, extra / model_.primitives.step) *
                (turning_to(reading.downhill.x, reading.downhill.y) -
                 turning_to(goal_box_.x - box.x, goal_box_.y - box.y));
  }
  return std::max(estimate, reading.distance * model_.cruising_pace());
}

bool HybridHeuristic::rules_out_curve(const Pose& pose) const {
  if (!field_) return false;
  const Box box = model_.vehicle.footprint.at(pose);
  const double route_length = field_->at({box.x, box.y}).distance;
  const double straight = norm(goal_box_.x - box.x, goal_box_.y - box.y);
  const double curve = model_.seconds(table_.cost(pose, goal_, model_.vehicle.turning_radius));
  return (straight + detour(box, route_length) - model_.primitives.step) * model_.cruising_pace() >
         curve;
}

// Returns the metres that obstacles add to the route. One search step is subtracted, because the
// field's cells make it that inaccurate.
double HybridHeuristic::detour(const Box& box, double route_length) const {
  const double dx = std::abs(goal_box_.x - box.x), dy = std::abs(goal_box_.y - box.y);
  return route_length - DistanceField::in_the_open(dx, dy) - model_.primitives.step;
}

double HybridHeuristic::in_free_space(const Pose& pose, double time) const {
  // Exact curves are used within a radius of the goal. The radius changes as the trip goes on.
  const double progress = std::min(1.0, time / expected_time_);
  const double threshold = threshold_start_ - (threshold_start_ - threshold_end_) * progress;
  const double dx = goal_.x - pose.x, dy = goal_.y - pose.y;
  if (dx * dx + dy * dy <= threshold * threshold) return exact(pose, time);
  return model_.seconds(table_.cost(pose, goal_, model_.vehicle.turning_radius));
}

double HybridHeuristic::exact(const Pose& pose, double time) const {
  const auto compute = [&] { return model_.seconds(model_.curve(pose, goal_).cost); };
  if (!caching_.cache) return compute();
  static const std::vector<ConstraintSpot> kNone;
  return caching_.cache->cost(
      {double(caching_.target), pose.x, pose.y, pose.yaw},
      caching_.constraints ? *caching_.constraints : kNone,
      [&](const ConstraintSpot& spot) { return filter_.matters(spot, pose, time, goal_); },
      compute);
}

}  // namespace carchase
