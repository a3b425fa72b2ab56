// How a robot really drives from rest to rest: phases of constant acceleration. Times and distances
// count from its beginning, and speeds are never negative.
#pragma once

#include <vector>

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// In seconds: the longest time between two samples while speed or curvature changes. Both are
// constant between samples, so a sampled ramp is a staircase with steps of up to this length.
constexpr double kRampPeriod = 0.1;

class SpeedProfile {
 public:
  // The state at the beginning of a phase. The acceleration lasts until the next phase.
  struct Phase {
    double time, distance, speed, acceleration;
  };
  // A stretch of path with one speed limit, to be left at no more than `exit_speed`.
  struct Stretch {
    double end, limit, exit_speed;
  };

  // An acceleration of 0 means that speed changes at once.
  explicit SpeedProfile(double acceleration) : acceleration_(acceleration) {}
  // The fastest drive over a distance: speed up, cruise, brake.
  SpeedProfile(double length, double top_speed, double acceleration) : SpeedProfile(acceleration) {
    drive({length, top_speed, 0});
  }

  // Drives on to the stretch's end as fast as possible. There must be room to brake in.
  void drive(const Stretch& stretch);
  // Drops everything after `time`, so that the profile can be continued differently.
  void cut_at(double time);

  double duration() const { return end_.time; }
  double length() const { return end_.distance; }
  const std::vector<Phase>& phases() const { return phases_; }

  // The number of the phase in which the time lies.
  std::size_t phase_at(double time) const;
  double time_at(double distance) const;
  // The time, distance, speed and acceleration at that moment.
  Phase at(double time) const;

 private:
  void add(double acceleration, double speed, double duration);

  double acceleration_;
  std::vector<Phase> phases_;
  Phase end_{};
};

}  // namespace carchase
