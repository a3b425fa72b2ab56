// The curvature to steer along a segment, and the speed limit that follows from it.
//
// Wheels cannot change their angle at once, so the curvature must change in ramps. The trajectory
// of a vehicle with a `steering_time` already has ramps. Sampling has turned them into stairs of
// small steps, and they are driven as planned.
//
// Any larger step in curvature is replaced here by a ramp that is centred on the step. This makes
// the robot sway: with a step of k and a ramp of length l, its yaw is off by at most k l / 8, and
// it ends k l² / 24 beside the path. Each such ramp is as long as `max_sway` and the room there
// allow, and is driven slowly enough for the wheels.
#pragma once

#include "carchase_core/control/brakes.hpp"
#include "carchase_core/control/segment.hpp"

namespace carchase::control {

// The limits within which one vehicle is controlled.
struct Handling {
  Handling(const Vehicle& vehicle, const Settings& settings, double braking_share)
      : acceleration(settings.acceleration_of(vehicle)),
        braking(kPlannedBraking * braking_share * acceleration),
        max_curvature((1 + settings.steering_reserve) / vehicle.turning_radius),
        curvature_rate(1 / (vehicle.turning_radius * settings.steering_time_of(vehicle))) {}

  double acceleration, braking, max_curvature, curvature_rate;
};

// Returns the metres by which a robot may sway between two places. That is at most half of the room
// there, because another robot may take the other half.
double allowed_sway(const Segment& segment, double from, double to, double max_sway);

// Curvature is linear between knots.
class SteeringPlan {
 public:
  SteeringPlan(const Segment& segment, const Vehicle& vehicle, const Handling& handling,
               double max_sway);

  double curvature(double place) const;
  double slope(double place) const { return knots_[index_at(place)].slope; }
  // Returns the yaw that a robot has at `place` if it has steered exactly by `curvature`.
  double yaw(double place) const;
  // Returns a speed that is slow enough for the ramp at `place`, and to brake for the ramps ahead.
  double speed_limit(double place) const;

 private:
  // `slope` and `limit` apply from this knot up to the next.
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
