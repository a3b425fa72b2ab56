// What a robot's brakes have been seen to do.
//
// A load changes them, and the first real stop is too late to find out. So on each trip they count
// as weak until a short, firm slowing has shown otherwise.
#pragma once

#include <deque>
#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// The share of the declared braking that is counted on before the test.
constexpr double kUntestedShare = 1. / 3;
// Stops are planned with this share of the braking. The rest corrects errors.
constexpr double kPlannedBraking = 0.8;
// The time constant, in seconds, that is allowed for the last centimetres before a stop.
constexpr double kApproachTime = 0.2;
// In m/s: less is only noise.
constexpr double kStandingSpeed = 0.03;
// In m/s: less may be a bias in the measurement.
constexpr double kBiasedSpeed = 0.1;

// The metres that a robot needs to stop in.
inline double braking_room(double speed, double braking) {
  return speed * (speed / (2 * braking) + kApproachTime);
}

class Brakes {
 public:
  explicit Brakes(bool tested) : tests_(tested) { doubt(); }

  double declared = 1;
  double share = 1;  // of `declared`: what can be counted on
  double found = 1;  // the deceleration that was last measured
  bool weak = false;

  // While this holds, the robot is to be slowed at the declared rate.
  bool is_testing() const { return test_start_.has_value(); }
  bool is_known() const { return proven_; }

  // The robot has stood at a goal, where its load may have changed.
  void doubt();
  // The robot has stopped gaining speed, and has `speed` to spare: a test costs little.
  void offer_test(double speed, double acts_at);
  void end_test() { test_start_.reset(); }
  void shift_clock(double seconds);
  // Takes in a measured speed and the command in force at that time. Both are positive.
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
