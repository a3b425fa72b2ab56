#include "carchase_core/trajectory/tracking/odometry_check.hpp"

#include <utility>

#include "carchase_core/trajectory/tracking/brakes.hpp"

namespace carchase::tracking {
namespace {

// Real robots overshoot their stated limits, so only these multiples of them count as impossible.
constexpr double kSpeedFactor = 1.5, kCurvatureFactor = 2, kAccelerationFactor = 3;
// Allowed on top of those: in m/s, in rad/s, and in m/s from one message to the next.
constexpr double kSpeedSlack = 0.3, kYawRateSlack = 0.5, kSpeedStepSlack = 0.15;
// Metres that the wheels may drive before a pose that is merely rounded has to change.
constexpr double kCoarsestPose = 0.06;
// Metres that a noisy pose may wander while it stays in place, beyond four times its noise.
constexpr double kWander = 0.05;
// Metres by which the wheels must outrun such a pose before a jump backwards is ruled out.
constexpr double kLongestJump = 0.3;
// In seconds. After a longer gap, the latest speed does not tell how far the wheels have driven.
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

  const bool twist_frozen = is_twist_frozen(twist, commanded);
  Fault hang = pose_fault(seen, commanded, std::min(elapsed, kLongestGap), noise);
  if (twist_frozen && hang != Fault::kFrozenPose) {
    // Such a twist is no sign of wheels that slip.
    hang = Fault::kFrozenTwist;
    forgive_slip();
  }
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

// A robot that somebody else drives may well keep an exact speed, so it must have been commanded.
bool OdometryCheck::is_twist_frozen(Twist twist, double commanded) {
  const bool repeats = twist.speed == believed_.speed && twist.yaw_rate == believed_.yaw_rate;
  commanded_since_twist_changed_ = commanded != 0 || (repeats && commanded_since_twist_changed_);
  return repeats && commanded_since_twist_changed_ &&
         std::abs(twist.speed) > 1.1 * std::abs(commanded) + kBiasedSpeed;
}

// Once the wheels have clearly left the pose behind, the fault lasts until the pose moves, even
// after the robot has stopped: it no longer stands where its odometry says.
OdometryCheck::Fault OdometryCheck::pose_fault(const Odometry& seen, double commanded,
                                               double elapsed, Noise noise) {
  // The wheels count as driving only as far as the twist and the command agree on it.
  const double speed = std::abs(seen.speed), scatter = 3 * noise.speed;
  const bool drives = commanded * seen.speed > 0 && speed > kStandingSpeed + scatter;
  const double length = drives ? std::min(speed, std::abs(commanded)) * elapsed : 0;

  if (previous_ && is_same(seen.pose, previous_->pose)) {
    driven_while_frozen_ += length;
    if (drives || speed > kBiasedSpeed + scatter || driven_while_frozen_ > kCoarsestPose)
      return Fault::kFrozenPose;
  } else {
    driven_while_frozen_ = 0;
  }

  if (!anchor_ || distance(seen.pose, *anchor_) > anchor_radius_) {
    anchor_ = seen.pose;
    anchor_radius_ = kWander + 4 * noise.pose;
    reckoned_ = Pose::at(0, 0, 0);
    return Fault::kNone;
  }
  if (drives)
    reckoned_ = driven(reckoned_, std::copysign(length, commanded), seen.yaw_rate / seen.speed);
  const double by_wheels = norm(reckoned_.x, reckoned_.y);
  const bool falls_behind = drives && by_wheels > distance(seen.pose, *anchor_) + anchor_radius_;
  return falls_behind || by_wheels > anchor_radius_ + kLongestJump ? Fault::kPoseStays
                                                                   : Fault::kNone;
}

}  // namespace carchase::tracking
