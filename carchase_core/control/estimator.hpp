// Estimates one robot's pose from its odometry, which is noisy and late, and from the commands sent
// since. The estimate moves with the measured twist. The measured pose corrects it: slowly for a
// small difference, and by a jump for a large one.
#pragma once

#include <deque>

#include "carchase_core/control/odometry_check.hpp"
#include "carchase_core/control/robot_clock.hpp"

namespace carchase::control {

class Estimator {
 public:
  struct Sent {
    double acts_at, speed, curvature;
  };

  explicit Estimator(const Settings& settings) : settings_(settings) {}

  // `raw` is the latest accepted message. `odometry` is the same, with its pose smoothed and its
  // stamp converted to the control loop's clock.
  std::optional<Odometry> odometry, raw;
  RobotClock clock;
  OdometryCheck check;
  int jumps = 0;  // how often the pose has jumped

  // Returns the metres by which noise may still displace the smoothed pose.
  double uncertainty() const { return 2 * pose_noise_.level * std::sqrt(gain_ / (2 - gain_)); }
  // Returns the metres by which noise displaces the footprint in a single measured pose.
  double pose_noise() const { return pose_noise_.level; }
  double speed_noise() const { return speed_noise_.level; }

  // True if there is no odometry that is recent and sound enough to drive by.
  bool is_stale(double now) const;

  // Returns false if the message is ignored.
  bool observe(const Odometry& message, const Vehicle& vehicle);
  // Compares the robot's clock with the control loop's. Call it on every tick.
  void synchronise(double now);
  // Call this when the control loop's clock has stepped by `seconds`.
  void shift_clock(double seconds);

  void note_command(double acts_at, double speed, double curvature);
  // Returns the command in force at `moment`. Commands are kept back to the latest odometry.
  Sent command_at(double moment) const;
  // Returns the signed distance that the robot was told to drive between the two times.
  double commanded_between(double from, double to) const;
  // Returns the signed distance commanded since the latest odometry if that is stale, and else 0.
  double commanded_unseen() const;
  // The signed distance that the robot was told to drive between its last two poses.
  double commanded_meanwhile = 0;
  // Returns the pose at `time`, assuming that the robot's speed keeps falling short of the commands
  // by as much as it did in the latest odometry.
  Pose predict(double time) const;

 private:
  // The mean size of recent errors. An outlier is capped, so that it hardly counts.
  struct NoiseLevel {
    explicit NoiseLevel(double guess) : level(guess), floor(guess / 10) {}
    void add(double error);

    double level, floor;
    int count = 1;
  };

  void take_in(const Odometry& seen, double elapsed, const Vehicle& vehicle);
  bool may_have_steered_by(const Offset& miss, double length, double elapsed,
                           const Vehicle& vehicle) const;
  void start_afresh();
  Pose smoothed(const Pose& expected, const Pose& measured, double elapsed, const Vehicle& vehicle);

  Settings settings_;
  NoiseLevel pose_noise_{0.02}, speed_noise_{0.01};
  double speed_change_ = 0, overtaken_ = kInfinity, averaged_ = 0, gain_ = 1;
  double now_ = -kInfinity;
  // When the latest pose was measured, by the control loop's clock. For a very old stamp, which is
  // not believed, this is when the message arrived.
  double seen_at_ = kInfinity;
  bool doubted_ = false, is_synchronised_ = true;
  std::deque<Sent> sent_;
};

}  // namespace carchase::control
