// The curvature to steer along a segment, and the speed limit that follows from it.
//
// A plan for a vehicle with a `steering_time` has ramps, sampled as stairs, which are driven as
// they are. Any larger step in curvature becomes a ramp centred on it. Over a ramp of length l, a
// step of k turns the robot off the path by k l / 8 at most and leaves it k l² / 24 to the side.
// Each such ramp is as long as `max_sway` and the room there allow, and is driven slowly enough for
// the wheels.
#pragma once

#include "carchase_core/control/brakes.hpp"
#include "carchase_core/control/segment.hpp"

namespace carchase::control {

// What one vehicle can do.
struct Handling {
  Handling(const Vehicle& vehicle, const Settings& settings, double braking_share)
      : acceleration(settings.acceleration_of(vehicle)),
        braking(kPlannedBraking * braking_share * acceleration),
        max_curvature((1 + settings.steering_reserve) / vehicle.turning_radius),
        curvature_rate(1 / (vehicle.turning_radius * settings.steering_time_of(vehicle))) {}

  double acceleration, braking, max_curvature, curvature_rate;
};

// Half of the room between two places, since another robot may take the other half.
double allowed_sway(const Segment& segment, double from, double to, double max_sway);

// Curvature is linear between knots.
class SteeringPlan {
 public:
  SteeringPlan(const Segment& segment, const Vehicle& vehicle, const Handling& handling,
               double max_sway);

  double curvature(double place) const;
  double slope(double place) const { return knots_[index_at(place)].slope; }
  // Where a robot heads that has followed `curvature`.
  double yaw(double place) const;
  // Slow enough for the ramp here, and to brake for those ahead.
  double speed_limit(double place) const;

 private:
  // `slope` and `limit` hold up to the next.
  struct Knot {
    double place, curvature, yaw;
    double slope = 0, limit = 0, entry_speed = 0;
  };

  std::size_t index_at(double place) const;
  double into(const Knot& knot, double place) const;

  std::vector<Knot> knots_;
  int direction_;
  double braking_;
};

}  // namespace carchase::control
