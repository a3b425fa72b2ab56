// Detects a robot that does not move when it is told to, and gets it going again. A push is a
// raised speed command, which overcomes a motor's deadband. A nudge is a brief move of a few
// centimetres.
//
// Suppose that a robot reports no speed, and that its pose stays the same to the last digit. Either
// it has stalled, or its odometry hung while it stood. Nothing tells the two apart, so the response
// must be safe for both: the commanded distance counts as possibly driven (the blind distance), and
// soon the robot gets only nudges.
#pragma once

#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

class MotionWatch {
 public:
  // The hardest push, in m/s. It overcomes a motor's deadband, but cannot make a robot leap.
  static constexpr double kMostPush = 0.25;

  double push = 0;  // the least speed to command, in case the motor ignores less

  bool is_stuck() const;
  // True if the pose has stayed the same to the last digit since the robot was told to move.
  bool is_unmoved() const { return ignored_.has_value(); }
  // Returns the metres that the robot may have driven in `direction` without its odometry showing
  // it.
  double blind_distance(int direction) const;
  // Returns where the robot would be if it had driven the blind distance from the pose `seen`.
  Pose blind_pose(const Pose& seen) const;

  // Returns the signed speed to command for a series of nudges, which show when the robot can move
  // again. They go to and fro if the vehicle has both gears. `room` is the metres left to its stop.
  double nudge(int direction, double room, const Vehicle& vehicle, const Settings& settings,
               double period);
  // Ends the nudge that is under way, because the robot gets another command.
  void interrupt_nudge();
  // Gives the robot a fresh chance to move. The blind distance stays until its pose changes.
  void reset();
  // Compares the measured speed with the commanded one, and adjusts `push`. `in_earnest` is false
  // while the robot only creeps to turn its wheels: that time does not count towards being stuck.
  void note(double measured, double commanded, double period, bool in_earnest);
  // Learns which command sets the robot off. That command will do so again, so later pushes are
  // limited to little more.
  void note_response(double measured, double commanded, double noise);
  // Takes in a pose. `distance` is the signed distance commanded since the last pose, and `speed`
  // and `curvature` are the latest command.
  void note_pose(const Pose& pose, double distance, double speed, double curvature);

 private:
  struct Nudges {
    double clock = 0;     // seconds since the latest nudge began
    double duration = 0;  // seconds that the latest nudge lasts
    double peak = 0, pause = 0.5, net_distance = 0;
    int direction = 0, count = 0;
  };

  double commanded_ = 0, measured_ = 0, standing_time_ = 0;
  std::optional<Pose> last_pose_;
  double blind_ = 0;
  Pose blind_move_ = Pose::at(0, 0, 0);
  // Speeds in m/s. `ignored_` is the last command under which the pose did not change, and
  // `ignored_before_` is the value that it had when the robot last set off. The motor's deadband is
  // the lower of two such speeds, because one of them may come from a stall.
  std::optional<double> ignored_;
  double ignored_before_ = 0, deadband_ = 0, last_speed_ = 0;
  std::optional<Nudges> nudges_;
  long moving_samples_ = 0;
  double enough_ = kMostPush, set_off_by_ = kMostPush, first_speed_ = 0;
};

}  // namespace carchase::control
