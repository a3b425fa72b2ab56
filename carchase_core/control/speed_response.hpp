// Learns by how many seconds a robot's speed trails its commands, beyond `command_latency`. This
// lag is a least-squares fit of the gap in speed to the commanded acceleration.
//
// A robot that follows closely can brake right up to a stop. A robot that lags must ease into it.
#pragma once

#include <utility>

#include "carchase_core/control/brakes.hpp"

namespace carchase::control {

class SpeedResponse {
 public:
  double lag() const { return std::clamp(lag_, 0.0, kLongestLag); }

  // Returns the time constant with which to close the last centimetres before a stop. `unseen` is
  // the seconds from the latest odometry until a command acts.
  double approach_time(double unseen) const {
    return kShareOfLag * lag() + std::min(kShareOfUnseen * unseen, kApproachTime);
  }

  // Neither speed is negative. `most` is the vehicle's acceleration.
  void observe(double time, double measured, double commanded, double most) {
    const double elapsed = time - std::exchange(last_time_, time);
    const double change = commanded - std::exchange(last_command_, commanded);
    if (elapsed <= 0 || elapsed >= kLongestGap || change == 0) return;
    const double slope = change / elapsed, seen = (commanded - measured) / slope;
    // A lag outside this range is a stall, or noise on a speed that hardly changes.
    if (seen <= -kLongestLag / 2 || seen >= 2 * kLongestLag) return;
    const double weight = square(std::min(std::abs(slope) / most, 1.0)) * elapsed;
    weight_ = std::min(weight_ + weight, kMemory);
    lag_ += (seen - lag_) * weight / weight_;
  }

 private:
  // In seconds. The lag starts at kFirstGuess, and counts as at most kLongestLag.
  static constexpr double kFirstGuess = 0.08, kLongestLag = 0.3;
  // The weights of the two terms of `approach_time`.
  static constexpr double kShareOfLag = 0.5, kShareOfUnseen = 0.5;
  // The fit remembers kMemory seconds of full acceleration. The first guess counts as kGuessWeight
  // such seconds.
  static constexpr double kMemory = 4, kGuessWeight = 0.1;
  // Samples that are more than this many seconds apart do not tell the acceleration.
  static constexpr double kLongestGap = 0.4;

  double lag_ = kFirstGuess, weight_ = kGuessWeight;
  double last_time_ = -kInfinity, last_command_ = 0;
};

}  // namespace carchase::control
