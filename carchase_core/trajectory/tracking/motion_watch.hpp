// Tells whether a robot moves when it is told to.
#pragma once

#include <optional>

#include "carchase_core/trajectory/tracking/signals.hpp"

namespace carchase::tracking {

class MotionWatch {
 public:
  // In m/s: enough for a motor's deadband, and too little for a leap.
  static constexpr double kMostPush = 0.25;

  double push = 0;  // the least speed to command, in case the motor ignores less
  // The wheels turn and the pose is the same to the last digit: localisation has hung.
  bool frozen = false;

  // One lap may be spoilt by a jump of the pose.
  bool is_slipping() const { return slipped_laps_ >= 2; }
  bool is_stuck() const;
  // With a pose that is the same to the last digit, it may be odometry that has hung.
  bool may_be_blind() const;

  // The speed of brief nudges to and fro, which get a robot that does move nowhere.
  double probe(const Vehicle& vehicle, double period);
  void reset();
  // `odometry` is as measured. Creeping while the wheels come round is not `in_earnest`.
  void note(const Odometry& odometry, double commanded, double period, bool in_earnest);
  // A command that once set the robot off will again, so a stall needs no harder push.
  void note_response(double measured, double commanded, double noise);
  void note_pose(const Pose& pose);

 private:
  void begin_lap(const Pose& pose);
  void compare_pose(const Odometry& odometry, double commanded, double period);

  double commanded_ = 0, measured_ = 0, standing_time_ = 0;
  std::optional<Pose> lap_pose_, last_pose_;
  double lap_time_ = 0;
  Pose reckoned_{};
  int slipped_laps_ = 0;
  long moving_samples_ = 0;
  double enough_ = kMostPush, set_off_by_ = kMostPush, first_speed_ = 0;
  double unchanged_for_ = 0, probing_for_ = 0;
};

}  // namespace carchase::tracking
