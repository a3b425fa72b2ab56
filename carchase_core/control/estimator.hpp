// Where one robot is, from odometry that is noisy and late and the commands sent since. It follows
// the measured speed, and lets the measured pose correct that slowly or by a jump.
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

  // The latest, with its pose smoothed and its stamp on the executor's clock; and as it was
  // measured.
  std::optional<Odometry> odometry, raw;
  RobotClock clock;
  OdometryCheck check;
  int jumps = 0;

  // Metres by which noise may still displace the smoothed pose.
  double uncertainty() const { return 2 * pose_noise_.level * std::sqrt(gain_ / (2 - gain_)); }
  // Metres by which it displaces the footprint in one measured pose.
  double pose_noise() const { return pose_noise_.level; }
  double speed_noise() const { return speed_noise_.level; }

  // Whether there is no odometry that is recent and sound enough to drive by.
  bool is_stale(double now) const;

  // Returns false if the message is passed over.
  bool observe(const Odometry& message, const Vehicle& vehicle);
  // Compares the robot's clock with the executor's.
  void synchronise(double now);
  // The executor's clock has leapt by so many seconds.
  void shift_clock(double seconds);

  void note_command(double acts_at, double speed, double curvature);
  // What the robot was obeying then. That is known back to the latest odometry.
  Sent command_at(double moment) const;
  // The signed distance that the robot was told to drive between those times.
  double commanded_between(double from, double to) const;
  // Likewise since its latest odometry, if that is stale, and otherwise 0.
  double commanded_unseen() const;
  // The signed distance that it was told to drive between its last two poses.
  double commanded_meanwhile = 0;
  // The pose at that time, if the robot stays as much slower than commanded as it was.
  Pose predict(double time) const;

 private:
  // The mean size of recent errors. One that stands out hardly counts.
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
  // By the executor's clock, when the latest pose was seen. A very old stamp is not believed.
  double seen_at_ = kInfinity;
  bool doubted_ = false, is_synchronised_ = true;
  std::deque<Sent> sent_;
};

}  // namespace carchase::control
