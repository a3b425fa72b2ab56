// Tells whether a robot moves when it is told to, and how to get one going that does not.
//
// A robot whose pose stays the same to the last digit, and which reports no speed, has either
// stalled or lost its odometry at rest. Nothing tells the two apart, so both must be safe: the
// distance that it was told to drive counts as perhaps driven, and soon it gets only nudges.
#pragma once

#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class MotionWatch {
 public:
  // In m/s: enough for a motor's deadband, and too little for a leap.
  static constexpr double kMostPush = 0.25;

  double push = 0;  // the least speed to command, in case the motor ignores less

  bool is_stuck() const;
  // Whether its pose has stayed the same to the last digit since it was told to move.
  bool is_unmoved() const { return ignored_.has_value(); }
  // Metres that the robot may have driven in that gear without its odometry showing it.
  double blind_distance(int direction) const;
  // Where that would have taken it, from where it seems to be.
  Pose blind_pose(const Pose& seen) const;

  // The signed speed of brief nudges, which show when the robot can move again. They go to and fro
  // if the vehicle has both gears. `room` is the metres left to its stop.
  double nudge(int direction, double room, const Vehicle& vehicle, const Settings& settings,
               double period);
  // The robot gets another command, so a nudge that is under way ends.
  void interrupt_nudge();
  // Gives the robot a fresh chance to move. The blind distance stays until its pose changes.
  void reset();
  // Creeping while the wheels come round is not `in_earnest`.
  void note(double measured, double commanded, double period, bool in_earnest);
  // A command that once set the robot off will again, so a stall needs no harder push.
  void note_response(double measured, double commanded, double noise);
  // Since the last pose, the robot was told to drive that signed distance, lately as given.
  void note_pose(const Pose& pose, double distance, double speed, double curvature);

 private:
  struct Nudges {
    double clock = 0, duration = 0;  // seconds since the latest began, and that it lasts
    double peak = 0, pause = 0.5, net_distance = 0;
    int direction = 0, count = 0;
  };

  double commanded_ = 0, measured_ = 0, standing_time_ = 0;
  std::optional<Pose> last_pose_;
  double blind_ = 0;
  Pose blind_move_ = Pose::at(0, 0, 0);
  // In m/s: the last command under which the pose did not change, and what that was when the robot
  // last set off. A motor's deadband is the lower of two such speeds, as one may be from a stall.
  std::optional<double> ignored_;
  double ignored_before_ = 0, deadband_ = 0, last_speed_ = 0;
  std::optional<Nudges> nudges_;
  long moving_samples_ = 0;
  double enough_ = kMostPush, set_off_by_ = kMostPush, first_speed_ = 0;
};

}  // namespace carchase::control
