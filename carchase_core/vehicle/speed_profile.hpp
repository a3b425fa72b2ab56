// Speed along a path. How long a drive takes is worked out here; `MotionModel` scales its costs by
// the same speeds.
//
// There are two views. `SpeedProfile` is how a robot really drives from rest to rest. The search
// cannot know yet where the robot will stop, so it lets it cruise at full speed and rest for a ramp
// delay on either side of each stop. The two agree wherever the robot is at full speed.
#pragma once

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// In seconds: the longest time between two samples while speed changes. Speed is constant between
// samples, so a sampled ramp is a staircase with steps of up to this length.
constexpr double kRampPeriod = 0.1;

// The seconds that the arc takes at full speed.
inline double cruising_time(const Vehicle& vehicle, const Arc& arc) {
  return std::abs(arc.length) / vehicle.speed(arc.direction());
}

// No drive over that distance takes less.
inline double least_time(const Vehicle& vehicle, double metres) {
  return metres / vehicle.top_speed();
}

// The seconds that getting up to full speed, or braking from it, adds to a drive.
inline double ramp_delay(const Vehicle& vehicle, int direction) {
  if (vehicle.acceleration == 0 || direction == 0) return 0;
  return vehicle.speed(direction) / (2 * vehicle.acceleration);
}

// The part of the ramp delay that is spent farther than `distance` from the stop.
inline double ramp_delay_beyond(const Vehicle& vehicle, int direction, double distance) {
  if (vehicle.acceleration == 0) return 0;
  const double ramp_length = vehicle.speed(direction) * ramp_delay(vehicle, direction);
  if (distance >= ramp_length) return 0;
  const double share = 1 - std::sqrt(distance / ramp_length);
  return ramp_delay(vehicle, direction) * share * share;
}

// The seconds lost by braking from one direction and setting off in another, or in the same.
inline double stop_delay(const Vehicle& vehicle, int before, int after) {
  return ramp_delay(vehicle, before) + ramp_delay(vehicle, after);
}

// The vehicle, with no higher speed limits than it can make use of on a trip of this length.
inline Vehicle at_attainable_speed(Vehicle vehicle, double trip) {
  if (vehicle.acceleration == 0) return vehicle;
  const double attainable = std::sqrt(vehicle.acceleration * trip / 2);
  vehicle.forward_speed = std::min(vehicle.forward_speed, attainable);
  vehicle.reverse_speed = std::min(vehicle.reverse_speed, attainable);
  return vehicle;
}

// The fastest drive over a distance from rest to rest: speed up, cruise, brake. Times and distances
// count from its beginning.
class SpeedProfile {
 public:
  // An acceleration of 0 means that speed changes at once.
  SpeedProfile(double length, double top_speed, double acceleration)
      : length_(length),
        acceleration_(acceleration),
        peak_(acceleration > 0 ? std::min(top_speed, std::sqrt(length * acceleration)) : top_speed),
        ramp_time_(acceleration > 0 ? peak_ / acceleration : 0),
        duration_(length > 0 ? length / peak_ + ramp_time_ : 0) {}

  double duration() const { return duration_; }
  double ramp_time() const { return ramp_time_; }

  double time_at(double distance) const {
    const double ramp = peak_ * ramp_time_ / 2, left = std::max(0.0, length_ - distance);
    if (distance < ramp) return std::sqrt(2 * distance / acceleration_);
    if (left < ramp) return duration_ - std::sqrt(2 * left / acceleration_);
    return distance / peak_ + ramp_time_ / 2;
  }

  double distance_at(double time) const {
    const double left = std::max(0.0, duration_ - time);
    if (time < ramp_time_) return acceleration_ * time * time / 2;
    if (left < ramp_time_) return length_ - acceleration_ * left * left / 2;
    return peak_ * (time - ramp_time_ / 2);
  }

  double speed_at(double time) const {
    if (acceleration_ == 0) return peak_;
    return std::clamp(acceleration_ * std::min(time, duration_ - time), 0.0, peak_);
  }

 private:
  double length_, acceleration_, peak_, ramp_time_, duration_;
};

}  // namespace carchase
