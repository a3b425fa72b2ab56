#include "carchase_core/trajectory/tracking/motion_watch.hpp"

namespace carchase::tracking {
namespace {

// Seconds over which speeds are averaged.
constexpr double kSmoothing = 0.5;
// A robot that makes less than this share of the commanded speed does not count as moving.
constexpr double kLeastShare = 0.3;
// Seconds of that after which the command is raised, and after which the robot is called stuck.
constexpr double kPushAfter = 0.6, kStuckAfter = 3;
// In m/s each second.
constexpr double kPushRise = 0.15, kPushFall = 0.1;
// In m/s: a measured speed that is motion, and what is added to a push that has worked.
constexpr double kSurelyMoving = 0.025, kSparePush = 0.02;
// Samples in a row that rule noise out, and seconds after which that push is no longer believed.
constexpr int kSamplesOfMotion = 4;
constexpr double kPushHarderAfter = 10;
// The metres and seconds over which the pose is held against the wheels.
constexpr double kLapLength = 0.3, kLapTime = 0.5;
// Seconds that a probe lasts, and from one to the next.
constexpr double kProbeTime = 0.25, kProbePeriod = 1;

}  // namespace

bool MotionWatch::is_stuck() const { return standing_time_ > kStuckAfter || is_slipping(); }

bool MotionWatch::may_be_blind() const { return is_stuck() && unchanged_for_ > kStuckAfter / 2; }

double MotionWatch::probe(const Vehicle& vehicle, double period) {
  probing_for_ += period;
  const double turns = probing_for_ / kProbePeriod;
  if (vehicle.forward_speed == 0 || vehicle.reverse_speed == 0) {
    // It cannot come back, so the nudges grow ever rarer.
    const double turn = std::floor(4 * std::log1p(turns / 4));
    return probing_for_ - 4 * kProbePeriod * std::expm1(turn / 4) < kProbeTime ? kMostPush : 0;
  }
  if (std::fmod(turns, 1) >= kProbeTime / kProbePeriod) return 0;
  const double speed = std::min({kMostPush, vehicle.forward_speed, vehicle.reverse_speed});
  return std::fmod(turns, 2) < 1 ? speed : -speed;
}

void MotionWatch::reset() {
  push = standing_time_ = 0;
  slipped_laps_ = 0;
  lap_pose_.reset();
  frozen = false;
}

void MotionWatch::note(const Odometry& odometry, double commanded, double period, bool in_earnest) {
  unchanged_for_ += period;
  const double gain = std::min(period / kSmoothing, 1.0);
  commanded_ += gain * (commanded - commanded_);
  measured_ += gain * (odometry.speed - measured_);
  if (commanded != 0 && measured_ * commanded_ > kLeastShare * square(commanded_)) {
    // If the hardest push did not start it, it was held by something else.
    if (standing_time_ >= kPushAfter + kMostPush / kPushRise + kSmoothing) push = 0;
    standing_time_ = 0;
  } else if (commanded != 0 && in_earnest) {
    standing_time_ += period;
  }
  const bool pushing = standing_time_ > kPushAfter && std::abs(odometry.speed) < push / 2 + 0.03;
  push = std::min(std::max(push + (pushing ? kPushRise : -kPushFall) * period, 0.0), enough_);
  compare_pose(odometry, commanded, period);
}

void MotionWatch::note_response(double measured, double commanded, double noise) {
  const bool moving = commanded > 0 && measured > std::max(kSurelyMoving, 3 * noise);
  moving_samples_ = moving ? moving_samples_ + 1 : 0;
  if (moving_samples_ == 1) first_speed_ = measured;
  // By now the command that did it is surely in force.
  if (moving_samples_ == 2) set_off_by_ = commanded;
  // A robot that loses speed is only rolling on from before.
  if (moving_samples_ == kSamplesOfMotion && measured > first_speed_ + 2 * noise)
    enough_ = std::min(enough_, set_off_by_ + kSparePush);
  if (standing_time_ > kPushHarderAfter) enough_ = kMostPush;
}

void MotionWatch::note_pose(const Pose& pose) {
  if (last_pose_ && is_same(pose, *last_pose_)) return;
  if (frozen || may_be_blind()) reset();
  last_pose_ = pose;
  unchanged_for_ = probing_for_ = 0;
}

void MotionWatch::begin_lap(const Pose& pose) {
  lap_pose_ = pose;
  lap_time_ = 0;
  reckoned_ = Pose::at(0, 0, 0);
}

void MotionWatch::compare_pose(const Odometry& odometry, double commanded, double period) {
  const double speed = std::abs(commanded) < std::abs(odometry.speed) ? commanded : odometry.speed;
  if (!lap_pose_) begin_lap(odometry.pose);
  if (speed == 0) return;
  reckoned_ = driven(reckoned_, speed * period, odometry.yaw_rate / odometry.speed);
  lap_time_ += period;
  if (distance(odometry.pose, *lap_pose_) > kLapLength / 2) {
    slipped_laps_ = 0;
    lap_pose_.reset();
  } else if (norm(reckoned_.x, reckoned_.y) > kLapLength && lap_time_ > kLapTime) {
    ++slipped_laps_;
    frozen = is_slipping() && is_same(odometry.pose, *lap_pose_);
    begin_lap(odometry.pose);
  }
}

}  // namespace carchase::tracking
