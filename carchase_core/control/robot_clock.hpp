// Estimates from a robot's stamps how its clock differs from the control loop's.
//
// A stamp from the future proves that the robot's clock is ahead. A clock that is behind looks just
// like a delay in the network. It is recognised only when the robot seems to set off before it was
// told to, or when its stamps are seen to step back.
#pragma once

#include <optional>
#include <utility>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class RobotClock {
 public:
  // Stamps that are off by more than this many seconds show a wrong clock, and not just jitter.
  static constexpr double kEarly = 0.1;

  double lead = 0;        // the most seconds by which a recent stamp was ahead of the loop's clock
  double correction = 0;  // seconds to subtract from the robot's stamps

  // Call this when the control loop's clock has stepped by `seconds`. The robot's clock may or may
  // not have stepped with it.
  void shift(double seconds) {
    lead -= seconds;
    correction -= seconds;
    restart();
  }

  // Compares the clocks afresh from the next stamp on. Call this when either clock has jumped.
  void restart() {
    if (latest_ > -kInfinity) usual_delay_ = correction - lead;
    earlier_ = latest_ = window_start_ = -kInfinity;
    told_at_.reset();
  }

  void note_command(double acts_at, double speed) {
    if (std::abs(speed) < kSettingOff) {
      told_at_.reset();
    } else if (!told_at_) {
      told_at_ = acts_at;
    }
  }

  void note_speed(double stamp, double speed) {
    if (std::abs(speed) < kSettingOff / 4) {
      stood_ = true;
    } else if (std::abs(speed) > kSettingOff && stood_) {
      stood_ = false;
      // A robot that is slow to obey makes this an underestimate, never an overestimate.
      if (told_at_) behind_ = std::max(*told_at_ - stamp, 0.9 * behind_);
    }
  }

  // Takes in the stamp of a message that has just arrived.
  void compare(double stamp, double now, const Settings& settings) {
    if (usual_delay_) {
      // If the stamps have fallen behind by more than the timeout, they may be a backlog of old
      // messages. So such a step is not put down to the clock.
      const double lost = now - stamp - *std::exchange(usual_delay_, std::nullopt);
      behind_ = lost <= settings.odometry_timeout ? lost : 0;
    }
    if (std::abs(now - window_start_) > kWindow) {
      window_start_ = now;
      earlier_ = latest_;
      latest_ = -kInfinity;
    }
    latest_ = std::max(latest_, stamp - now);
    lead = std::max(earlier_, latest_);
    correction = 0;
    if (lead > 0) {
      // The clock is ahead by `lead` plus the message's delay. That delay cannot be measured, so it
      // is taken to equal the latency of commands.
      correction = lead + std::min(lead, settings.command_latency);
    } else if (behind_ > kEarly && lead < -kEarly) {
      correction = std::min(std::max(-behind_, lead + settings.command_latency), 0.0);
    }
  }

 private:
  // `lead` comes from the least delayed message in the last two windows of this many seconds.
  static constexpr double kWindow = 2;
  // A robot sets off when it passes this speed, in m/s. The time at which the speed is first
  // commanded is compared with the stamp at which it is first measured.
  static constexpr double kSettingOff = 0.1;

  double window_start_ = -kInfinity;
  double earlier_ = -kInfinity, latest_ = -kInfinity, behind_ = 0;
  std::optional<double> told_at_;
  // Seconds that odometry took to arrive before a clock was set.
  std::optional<double> usual_delay_;
  bool stood_ = false;
};

}  // namespace carchase::control
