// How late and how sharply a robot really turns, learnt by a Kalman filter of yaw, gain and lag.
//
// At full speed, wheels that trail their commands by a tenth of a second swing a car's nose out by
// a hand's breadth, and tyres that slip make every bend too wide. Feedback alone is too slow for
// that.
#pragma once

#include <array>
#include <deque>
#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class SteeringResponse {
 public:
  // One command: its curvature, and the plan's with how fast that changes each second.
  struct Steered {
    double acts_at, sent, planned, rate;
  };

  SteeringResponse();

  double gain = 1, lag = 0;

  void note_command(const Steered& command);
  // The wheels are not being steered, as at rest.
  void interrupt();
  // `odometry` has the smoothed position, the measured yaw and the executor's clock. `noise` is
  // that of yaw.
  void observe(const Odometry& odometry, double noise, double radius);

 private:
  enum { kYaw, kGain, kLag };
  using Vector = std::array<double, 3>;
  struct Seen {
    Odometry odometry;
    Steered command;
  };

  void start_from(double yaw, double variance);
  void predict(double length, const Steered& command, double radii);
  void correct(double yaw, double variance);
  double beyond_doubt(int index) const;

  Vector state_{};
  std::array<Vector, 3> covariance_{};
  std::deque<Steered> commands_;
  std::optional<Seen> last_;
};

}  // namespace carchase::control
