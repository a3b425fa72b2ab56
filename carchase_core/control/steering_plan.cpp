#include "carchase_core/control/steering_plan.hpp"

namespace carchase::control {
namespace {

// The share of the steering rate that ramps made here use. The rest is for correcting errors.
constexpr double kPlannedShare = 0.8;
// The share of the steering rate that planned ramps may use. It is a little more than the planner's
// kPlannedSteeringShare, so that robots do not fall behind their timetables.
constexpr double kStairsShare = 0.87;
// This many metres of sway are allowed however little room there is, or a robot could not move.
constexpr double kLeastSway = 0.005;
// A step in curvature is a stair of a planned ramp if steering it takes at most this many seconds.
// That is kRampPeriod, plus a little for rounding.
constexpr double kStairTime = 0.105;
// Steps in curvature below this share of full lock get no ramp until their sum exceeds it.
constexpr double kLeastStep = 0.01;

struct Ramp {
  double place, step, length = 0;
};

// A segment's curvature, split into two parts. `stairs` has the planned ramps' part at the middle
// of each arc, whose place is in `middles`. `ramps` has the larger steps that are left over.
struct Steering {
  std::vector<double> middles, stairs;
  std::vector<Ramp> ramps;
};

Steering split_steering(const Segment& segment, const Vehicle& vehicle) {
  const std::vector<SegmentArc>& arcs = segment.arcs;
  Steering found;
  double curvature = arcs[0].curvature, left_over = 0;
  for (std::size_t i = 0; i < arcs.size(); ++i) {
    const double step = i == 0 ? 0 : arcs[i].curvature - arcs[i - 1].curvature;
    const double seconds = std::abs(step) * vehicle.turning_radius * vehicle.steering_time;
    (vehicle.steering_time > 0 && seconds <= kStairTime ? curvature : left_over) += step;
    found.middles.push_back(
        (arcs[i].start + (i + 1 < arcs.size() ? arcs[i + 1].start : segment.end)) / 2);
    found.stairs.push_back(curvature);
    if (std::abs(left_over) * vehicle.turning_radius <= kLeastStep) continue;
    found.ramps.push_back({arcs[i].start, left_over});
    left_over = 0;
  }
  return found;
}

void choose_lengths(std::vector<Ramp>& ramps, const Segment& segment, const Vehicle& vehicle,
                    double max_sway) {
  const double lever = overhang(vehicle) / 8, reach = vehicle.turning_radius / 2;
  for (std::size_t i = 0; i < ramps.size(); ++i) {
    Ramp& ramp = ramps[i];
    const double sway = allowed_sway(segment, ramp.place - reach, ramp.place + reach, max_sway);
    const auto length_for = [&](double step) {
      return std::min(12 * (std::sqrt(square(lever) + sway / std::abs(step) / 6) - lever),
                      vehicle.turning_radius);
    };
    // Steps that are close and steer the same way sway the robot as one larger step does. An
    // example is a short line between a left arc and a right arc.
    double combined = 0;
    for (std::size_t j = i - (i > 0); j < std::min(i + 2, ramps.size()); ++j) {
      const double apart = std::abs(ramps[j].place - ramp.place) / length_for(ramp.step);
      if (ramps[j].step * ramp.step > 0) combined += ramps[j].step * std::max(1 - apart, 0.0);
    }
    const double room = 2 * std::min(ramp.place - segment.start, segment.end - ramp.place);
    ramp.length = std::max(std::min(length_for(combined), room), 1e-6);
  }
}

std::vector<double> knot_places(const Segment& segment, const Steering& steering, bool on_stairs) {
  std::vector<double> all{segment.start, segment.end}, places;
  if (on_stairs) all.insert(all.end(), steering.middles.begin(), steering.middles.end());
  for (const Ramp& ramp : steering.ramps)
    all.insert(all.end(), {ramp.place - ramp.length / 2, ramp.place + ramp.length / 2});
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  // Merge knots that differ only by rounding, or the slope between them would be very steep.
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i + 1 == all.size() || all[i + 1] - all[i] > 1e-9 || all[i] == segment.start)
      places.push_back(all[i]);
  }
  if (places.size() == 1) places.push_back(places[0] + 1e-6);
  return places;
}

}  // namespace

double allowed_sway(const Segment& segment, double from, double to, double max_sway) {
  const double room =
      std::min(segment.least_room(from, to), segment.clearance > 0 ? segment.clearance : kInfinity);
  return std::min(max_sway, std::max(room / 2, kLeastSway));
}

SteeringPlan::SteeringPlan(const Segment& segment, const Vehicle& vehicle, const Handling& handling,
                           double max_sway)
    : direction_(segment.direction), braking_(handling.braking) {
  Steering steering = split_steering(segment, vehicle);
  choose_lengths(steering.ramps, segment, vehicle, max_sway);
  const double top_speed =
      vehicle.speed(direction_) > 0 ? vehicle.speed(direction_) : vehicle.top_speed();
  double planned_before = 0, added_before = 0;
  for (const double place : knot_places(segment, steering, vehicle.steering_time > 0)) {
    const double planned = interpolate(place, steering.middles, steering.stairs);
    double added = 0, sway = 0;
    for (const auto& [middle, step, length] : steering.ramps) {
      added += step * std::clamp((place - middle) / length + 0.5, 0.0, 1.0);
      sway += step * square(std::max(length / 2 - std::abs(place - middle), 0.0)) / (2 * length);
    }
    const Knot knot{place, planned + added, segment.pose_at(place).yaw + direction_ * sway};
    if (!knots_.empty()) {
      Knot& before = knots_.back();
      const double span = place - before.place;
      const double turning = std::abs(planned - planned_before) / kStairsShare +
                             std::abs(added - added_before) / kPlannedShare;
      double pace = std::max(turning / span / handling.curvature_rate, 1 / top_speed);
      if (vehicle.lateral_acceleration > 0) {
        const double sharpest = std::max(std::abs(before.curvature), std::abs(knot.curvature));
        pace = std::max(pace, std::sqrt(sharpest / vehicle.lateral_acceleration));
      }
      before.slope = (knot.curvature - before.curvature) / span;
      before.limit = 1 / pace;
    }
    knots_.push_back(knot);
    planned_before = planned;
    added_before = added;
  }
  knots_.back().entry_speed = top_speed;
  for (std::size_t i = knots_.size() - 1; i-- > 0;)
    knots_[i].entry_speed = speed_limit(knots_[i].place);
}

std::size_t SteeringPlan::index_at(double place) const {
  const auto begun = [&](const Knot& knot) { return knot.place <= place; };
  return std::partition_point(knots_.begin() + 1, knots_.end() - 1, begun) - knots_.begin() - 1;
}

double SteeringPlan::into(const Knot& knot, double place) const {
  return std::clamp(place, knots_.front().place, knots_.back().place) - knot.place;
}

double SteeringPlan::curvature(double place) const {
  const Knot& knot = knots_[index_at(place)];
  return knot.curvature + knot.slope * into(knot, place);
}

double SteeringPlan::yaw(double place) const {
  const Knot& knot = knots_[index_at(place)];
  const double length = into(knot, place);
  return knot.yaw + direction_ * length * (knot.curvature + knot.slope * length / 2);
}

double SteeringPlan::speed_limit(double place) const {
  const std::size_t index = index_at(place);
  const Knot& next = knots_[index + 1];
  const double room = std::max(next.place - place, 0.0);
  return std::min(knots_[index].limit, std::sqrt(square(next.entry_speed) + 2 * braking_ * room));
}

}  // namespace carchase::control
