// Learns how late and how sharply a robot really turns, with a Kalman filter of yaw, gain and lag.
//
// At full speed, wheels that trail their commands by 0.1 s swing a car's nose out by about 10 cm,
// and tyres that slip make every bend too wide. Feedback alone is too slow to correct either.
#pragma once

#include <array>
#include <deque>
#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class SteeringResponse {
 public:
  // One command. `sent` is its curvature, `planned` is the steering plan's curvature, and `rate` is
  // the change of the planned curvature per second.
  struct Steered {
    double acts_at, sent, planned, rate;
  };

  SteeringResponse();

  // The robot drives `gain` times the commanded curvature, `lag` seconds late.
  double gain = 1, lag = 0;

  void note_command(const Steered& command);
  // Call this while the wheels are not being steered, as at rest.
  void interrupt();
  // `odometry` must have the smoothed position, the measured yaw, and a stamp on the control loop's
  // clock. `noise` is the noise of the yaw, and `radius` is the turning radius.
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
