#include "carchase_core/control/odometry_check.hpp"

#include <utility>

#include "carchase_core/control/brakes.hpp"

namespace carchase::control {
namespace {

// Real robots overshoot their stated limits. So a speed, curvature or acceleration is impossible
// only beyond this multiple of its limit.
constexpr double kSpeedFactor = 1.5, kCurvatureFactor = 2, kAccelerationFactor = 3;
// Allowed on top of those multiples: kSpeedSlack in m/s, kYawRateSlack in rad/s, and
// kSpeedStepSlack in m/s between two messages.
constexpr double kSpeedSlack = 0.3, kYawRateSlack = 0.5, kSpeedStepSlack = 0.15;
// Metres that the wheels may drive before a pose that is merely rounded has to change.
constexpr double kCoarsestPose = 0.06;
// A pose that is renewed in steps may be late by kPoseStepFactor times its usual step. A step
// counts as at most kLongestPoseStep metres.
constexpr double kPoseStepFactor = 2, kLongestPoseStep = 0.25;
// The hardest possible braking, in m/s²: about what rubber can do on concrete.
constexpr double kHardestBraking = 8;
// Metres that a noisy pose may wander while it stays in place, beyond four times its noise.
constexpr double kWander = 0.05;
// The wheels must outrun a wandering pose by this many metres before a backward jump of the pose is
// ruled out as the cause.
constexpr double kLongestJump = 0.3;
// After a gap of more than this many seconds, the latest speed does not tell the distance driven.
constexpr double kLongestGap = 0.5;

}  // namespace

std::optional<Odometry> OdometryCheck::filter(Odometry seen, double commanded,
                                              const Vehicle& vehicle, const Settings& settings,
                                              Noise noise) {
  const Odometry as_it_came = seen;
  const double elapsed = previous_ ? std::max(seen.stamp - previous_->stamp, 0.0) : 0;
  fault = Fault::kNone;
  const Twist twist = believable_twist(seen, elapsed, vehicle, settings, noise);
  seen.speed = twist.speed;
  seen.yaw_rate = twist.yaw_rate;

  // The wheels count as driving only as far as the twist and the command agree on it.
  const double speed = std::abs(twist.speed);
  Arc driven;
  if (commanded * twist.speed > 0 && speed > kStandingSpeed + 3 * noise.speed) {
    const double seconds = std::min(elapsed, kLongestGap) * std::min(commanded / twist.speed, 1.0);
    driven = {twist.speed * seconds, twist.yaw_rate * seconds};
  }
  const double fall = std::min(std::abs(believed_.speed), std::abs(commanded)) - speed;
  const bool has_stopped_dead =
      elapsed > 0 && twist_repeats_ < 2 &&
      fall > kHardestBraking * elapsed + kSpeedStepSlack + 5 * noise.speed;

  // A twist that has hung looks like wheels that slip. Forget any slip that it seemed to show.
  const bool had_hung = twist_repeats_ >= 2, twist_frozen = is_twist_frozen(twist, commanded);
  if (twist_frozen || (had_hung && twist_repeats_ == 0)) forgive_slip();
  Fault hang = twist_frozen ? Fault::kFrozenTwist : Fault::kNone;
  if (is_pose_frozen(seen, driven, noise)) {
    // The pose of a standing robot repeats too. So if the twist is frozen, blame the pose only
    // after the wheels have driven some distance.
    if (!twist_frozen || driven_while_frozen_ > kCoarsestPose) hang = Fault::kFrozenPose;
  } else if (does_pose_stay(as_it_came.pose, driven, has_stopped_dead, noise)) {
    hang = Fault::kPoseStays;
  }
  const bool has_thawed = std::exchange(was_twist_frozen_, twist_frozen) && twist_repeats_ == 0;
  is_pose_in_doubt = has_thawed && hang == Fault::kFrozenPose;
  if (fault == Fault::kNone) fault = hang;
  previous_ = as_it_came;
  believed_ = twist;
  if (hang != Fault::kNone) return std::nullopt;
  return seen;
}

// A speed that rises faster than the vehicle can is believed only once the next message agrees.
// That includes the first message, since robots are taken to start at rest.
OdometryCheck::Twist OdometryCheck::believable_twist(const Odometry& seen, double elapsed,
                                                     const Vehicle& vehicle,
                                                     const Settings& settings, Noise noise) {
  const double speed = std::abs(seen.speed), scatter = 5 * noise.speed;
  const double tightest = (1 + settings.steering_reserve) / vehicle.turning_radius;
  if (speed > kSpeedFactor * vehicle.top_speed() + kSpeedSlack + scatter ||
      std::abs(seen.yaw_rate) > kCurvatureFactor * tightest * speed + kYawRateSlack + scatter) {
    fault = Fault::kImpossibleTwist;
    impossible_for += elapsed;
    return believed_;
  }
  impossible_for = 0;
  const double before = std::exchange(possible_speed_, seen.speed);
  const double rise = speed - (before * seen.speed > 0 ? std::abs(before) : 0);
  const double most = kAccelerationFactor * settings.acceleration_of(vehicle) * elapsed;
  return rise > most + kSpeedStepSlack + scatter ? believed_ : Twist{seen.speed, seen.yaw_rate};
}

// True if the twist repeats exactly, and is well above the commanded speed. The robot must have
// been commanded to move since the twist changed, because one that somebody else drives may well
// keep an exact speed.
bool OdometryCheck::is_twist_frozen(Twist twist, double commanded) {
  const bool repeats = twist.speed == believed_.speed && twist.yaw_rate == believed_.yaw_rate;
  twist_repeats_ = repeats ? std::min(twist_repeats_ + 1, 2) : 0;
  commanded_since_twist_changed_ = commanded != 0 || (repeats && commanded_since_twist_changed_);
  return repeats && commanded_since_twist_changed_ &&
         std::abs(twist.speed) > 1.1 * std::abs(commanded) + kBiasedSpeed;
}

// Moves a repeated pose on by the twist, for as far as this robot's poses usually lie apart. Beyond
// that, returns true until the pose changes. That holds even once the robot has stopped, because it
// does not stand where its odometry says.
bool OdometryCheck::is_pose_frozen(Odometry& seen, const Arc& driven, Noise noise) {
  const bool has_changed = !previous_ || !is_same(seen.pose, previous_->pose);
  is_bridged_ = !has_changed && driven.length != 0;
  if (has_changed) {
    if (driven_while_frozen_ > 0 || driven.length != 0)
      steps_[1] = std::exchange(steps_[0], std::min(driven_while_frozen_, kLongestPoseStep));
    driven_while_frozen_ = 0;
    advanced_ = seen.pose;
    return false;
  }
  driven_while_frozen_ += std::abs(driven.length);
  // Take the shorter of two steps, because a single long one may have been a brief hang.
  const double usual_step = std::min(steps_[0], steps_[1]);
  if (usual_step > 0) seen.pose = advanced_ = advance(advanced_, driven);
  const double late_by = std::isfinite(usual_step) ? kPoseStepFactor * usual_step : 0;
  if (driven_while_frozen_ > kCoarsestPose + late_by) return true;
  // A pose that usually changes with every message is frozen as soon as it repeats.
  if (driven.length != 0) return usual_step == 0;
  return std::abs(seen.speed) > kBiasedSpeed + 3 * noise.speed;
}

// True if the pose only jitters in place, although the wheels have clearly driven on, or although
// the robot claims to have stopped faster than any brakes allow. The pose must then move before it
// is believed again.
bool OdometryCheck::does_pose_stay(const Pose& pose, const Arc& driven, bool has_stopped_dead,
                                   Noise noise) {
  if (!anchor_ || distance(pose, *anchor_) > anchor_radius_ || has_stopped_dead) {
    const bool was_moved = previous_ && distance(pose, previous_->pose) > kLongestJump;
    anchor_ = pose;
    anchor_radius_ = kWander + 4 * noise.pose;
    reckoned_ = Pose::at(0, 0, 0);
    return stopped_dead_ = has_stopped_dead && !was_moved;
  }
  if (driven_while_frozen_ > 0) return stopped_dead_;
  reckoned_ = advance(reckoned_, driven);
  const double by_wheels = norm(reckoned_.x, reckoned_.y);
  const bool falls_behind =
      driven.length != 0 && by_wheels > distance(pose, *anchor_) + anchor_radius_;
  return stopped_dead_ || falls_behind || by_wheels > anchor_radius_ + kLongestJump;
}

}  // namespace carchase::control
