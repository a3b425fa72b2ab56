// The last step of every command: it lets through only what the vehicle can do.
//
// The gate shares no state with the controller, so a bug there, or odometry that has fooled it,
// cannot reach a robot as an impossible command. It never holds back braking: a command that is
// slower than the last one always passes.
#pragma once

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class CommandGate {
 public:
  // How many commands it has had to change by more than timing jitter explains.
  int corrections = 0;

  // The robot is known to be rolling at this speed already, as when an executor has restarted.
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
  // A share of the top speed. A tick that comes early has less time to accelerate in.
  static constexpr double kJitter = 0.1;

  double speed_ = 0, passed_at_ = -kInfinity;
};

}  // namespace carchase::control
