// The fastest drive over a distance from rest to rest: speed up, cruise, brake.
#pragma once

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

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
