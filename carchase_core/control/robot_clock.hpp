// How a robot's clock differs from the executor's, as far as its stamps show.
//
// A stamp from the future proves a clock that is ahead. One that is behind looks like delay, until
// the robot seems to set off before it was told to, or until its stamps are seen to step back.
#pragma once

#include <optional>
#include <utility>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class RobotClock {
 public:
  // Stamps that are this many seconds early tell of a clock, and not of jitter.
  static constexpr double kEarly = 0.1;

  double lead = 0;        // the most that a recent stamp was ahead of the executor's clock
  double correction = 0;  // seconds to take off the robot's stamps

  // The executor's clock has leapt by so many seconds. The robot's may have done so too, or not.
  void shift(double seconds) {
    lead -= seconds;
    correction -= seconds;
    restart();
  }

  // One of the two clocks has been set, so they are compared afresh from the next stamp on.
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
      // A robot that is slow to obey only makes this too small.
      if (told_at_) behind_ = std::max(*told_at_ - stamp, 0.9 * behind_);
    }
  }

  // Takes in the stamp of a message that has just arrived.
  void compare(double stamp, double now, const Settings& settings) {
    if (usual_delay_) {
      // Stamps that have fallen further behind could just as well be a backlog of old messages.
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
      // The lead hides the delay on the way, which is taken to be that of commands.
      correction = lead + std::min(lead, settings.command_latency);
    } else if (behind_ > kEarly && lead < -kEarly) {
      correction = std::min(std::max(-behind_, lead + settings.command_latency), 0.0);
    }
  }

 private:
  // Seconds over which the message that was quickest on its way is looked for.
  static constexpr double kWindow = 2;
  // The speed, in m/s, whose first command and first measurement are compared.
  static constexpr double kSettingOff = 0.1;

  double window_start_ = -kInfinity;
  double earlier_ = -kInfinity, latest_ = -kInfinity, behind_ = 0;
  std::optional<double> told_at_;
  // Seconds that odometry took to arrive before a clock was set.
  std::optional<double> usual_delay_;
  bool stood_ = false;
};

}  // namespace carchase::control
