// Estimates how hard a robot can really brake.
//
// A load changes the braking, and the first real stop is too late to find that out. So on each trip
// the brakes count as weak until they pass a test, in which the robot slows briefly and firmly.
#pragma once

#include <deque>
#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// The share of the declared braking that is counted on before the test.
constexpr double kUntestedShare = 1. / 3;
// Stops are planned with this share of the braking. The rest is a reserve for correcting errors.
constexpr double kPlannedBraking = 0.8;
// The time constant, in seconds, with which a robot closes the last centimetres before a stop.
constexpr double kApproachTime = 0.2;
// A measured speed below this, in m/s, is noise: the robot stands.
constexpr double kStandingSpeed = 0.03;
// A measured speed below this, in m/s, may be a bias of the sensor.
constexpr double kBiasedSpeed = 0.1;

// Returns the metres that a robot needs to stop, at the deceleration `braking`.
inline double braking_room(double speed, double braking) {
  return speed * (speed / (2 * braking) + kApproachTime);
}

class Brakes {
 public:
  explicit Brakes(bool tested) : tests_(tested) { doubt(); }

  double declared = 1;  // the deceleration that the vehicle is said to have, in m/s²
  double share = 1;     // the share of `declared` that can be counted on
  double found = 1;     // the deceleration that was last measured
  bool weak = false;

  // True during a test. The caller must then slow the robot at the declared rate.
  bool is_testing() const { return test_start_.has_value(); }
  bool is_known() const { return proven_; }

  // Counts the brakes as untested again. Call it after a goal, where the load may have changed.
  void doubt();
  // Starts a test, if one is needed and `speed` is enough for it. `speed` is how much the robot may
  // slow. Call it when the robot has stopped accelerating, since a test then costs little time.
  void offer_test(double speed, double acts_at);
  void end_test() { test_start_.reset(); }
  void shift_clock(double seconds);
  // Takes in a measured speed and the speed that was commanded at that time. Neither is negative.
  void observe(double time, double measured, double commanded, double noise);

 private:
  struct Sample {
    double time, measured, commanded;
  };
  struct Fit {
    double deceleration, error, commanded;
  };

  std::optional<Fit> fit_since(double time, double noise) const;
  void judge_test(double noise);
  bool falls_short(const Fit& fit, double asked) const;
  void watch(double noise);
  void settle(double deceleration, bool is_weak);

  bool tests_, proven_ = true;
  double kept_up_at_ = 0, test_speed_ = 0;
  std::optional<double> test_start_;
  std::deque<Sample> samples_;
};

}  // namespace carchase::control
