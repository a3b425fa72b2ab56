// Decides which of a robot's odometry messages to believe, before the estimator sees them.
//
// A twist that is impossible for the vehicle is replaced by the last believable one. A message from
// a source that has hung is dropped, although its stamp is fresh. The robot's odometry then grows
// old, and the robot is stopped just as if it had fallen silent.
#pragma once

#include <optional>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// The mean size of recent measurement errors, in metres and m/s.
struct Noise {
  double pose, speed;
};

class OdometryCheck {
 public:
  enum class Fault {
    kNone,
    kImpossibleTwist,  // The speed or yaw rate is far beyond the vehicle's.
    kFrozenTwist,      // The robot is braked, and its twist stays the same to the last digit.
    kFrozenPose,       // The wheels turn, and the pose stays the same to the last digit.
    kPoseStays,        // The pose only jitters, though the wheels turn or turned a moment ago.
  };

  // What was wrong with the latest message.
  Fault fault = Fault::kNone;
  // Seconds for which every twist has been impossible.
  double impossible_for = 0;

  // True if the latest message ended a frozen twist, while the pose still seems frozen. The pose
  // may be sound: the frozen twist alone can have made the wheels seem to turn.
  bool is_pose_in_doubt = false;

  // Returns the odometry to use, or nothing if the message is to be dropped. `commanded` is the
  // speed that was commanded at the message's stamp.
  std::optional<Odometry> filter(Odometry seen, double commanded, const Vehicle& vehicle,
                                 const Settings& settings, Noise noise);
  // True if the latest message repeated the pose while the wheels turned. `filter` may then have
  // moved the pose on by the twist.
  bool is_bridged() const { return is_bridged_; }
  // Forgets that the wheels have slipped. Call it after an operator has attended to the robot.
  void forgive_slip() { anchor_.reset(); }
  // The robot is known to be moving already, so this speed is not a sudden rise from rest.
  void expect_speed(double speed) { possible_speed_ = speed; }

 private:
  struct Twist {
    double speed = 0, yaw_rate = 0;
  };

  Twist believable_twist(const Odometry& seen, double elapsed, const Vehicle& vehicle,
                         const Settings& settings, Noise noise);
  bool is_twist_frozen(Twist twist, double commanded);
  bool is_pose_frozen(Odometry& seen, const Arc& driven, Noise noise);
  bool does_pose_stay(const Pose& pose, const Arc& driven, bool has_stopped_dead, Noise noise);

  std::optional<Odometry> previous_;  // the last message, unfiltered
  Twist believed_;
  double possible_speed_ = 0;  // the latest speed that was within the vehicle's range
  bool commanded_since_twist_changed_ = false, was_twist_frozen_ = false;
  int twist_repeats_ = 0;
  // The wheels have driven `driven_while_frozen_` metres since the pose last changed at all.
  // `advanced_` is the pose, moved on by that drive.
  double driven_while_frozen_ = 0;
  Pose advanced_{};
  bool is_bridged_ = false;
  // Some localisers renew the pose only after a certain distance. These are the last two such
  // distances, in metres.
  double steps_[2] = {kInfinity, kInfinity};
  // The pose has stayed within `anchor_radius_` of `anchor_`. Meanwhile the wheels have driven to
  // `reckoned_`, which is relative to the anchor.
  std::optional<Pose> anchor_;
  double anchor_radius_ = 0;
  Pose reckoned_{};
  bool stopped_dead_ = false;
};

}  // namespace carchase::control
