// The last step of every command: the gate limits it to what the vehicle can do.
//
// The gate shares no state with the controller. So neither a bug in the controller nor bad odometry
// can make a robot receive an impossible command. The gate never limits braking: a command that is
// slower than the last one always passes.
#pragma once

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class CommandGate {
 public:
  // The number of commands that the gate has changed by more than timing jitter explains.
  int corrections = 0;

  // Tells the gate that the robot is already rolling, as after a restart of the control loop.
  void start_from(double speed) { speed_ = speed; }

  Command pass(Command wanted, const Vehicle& vehicle, const Settings& settings, Tick tick) {
    const double elapsed = std::min(std::abs(tick.now - passed_at_), tick.period);
    passed_at_ = tick.now;
    if (!std::isfinite(wanted.speed + wanted.curvature)) {
      ++corrections;
      speed_ = 0;
      return {};
    }
    const double gain = settings.acceleration_of(vehicle) * elapsed;
    const double tightest = (1 + settings.steering_reserve) / vehicle.turning_radius;
    const double fastest = std::min(std::max(speed_, 0.0) + gain, vehicle.forward_speed);
    const double fastest_back = std::min(std::max(-speed_, 0.0) + gain, vehicle.reverse_speed);
    const Command allowed{std::clamp(wanted.speed, -fastest_back, fastest),
                          std::clamp(wanted.curvature, -tightest, tightest)};
    corrections += std::abs(allowed.speed - wanted.speed) > kJitter * vehicle.top_speed() ||
                   allowed.curvature != wanted.curvature;
    speed_ = allowed.speed;
    return allowed;
  }

 private:
  // A cut in speed of up to this share of the top speed is not counted as a correction. Such cuts
  // happen when a tick comes early, which leaves less time to accelerate.
  static constexpr double kJitter = 0.1;

  double speed_ = 0, passed_at_ = -kInfinity;
};

}  // namespace carchase::control
