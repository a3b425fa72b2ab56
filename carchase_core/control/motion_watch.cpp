#include "carchase_core/control/motion_watch.hpp"

#include <utility>

namespace carchase::control {
namespace {

// Seconds over which speeds are averaged.
constexpr double kSmoothing = 0.5;
// A robot that makes less than this share of the commanded speed does not count as moving.
constexpr double kLeastShare = 0.3;
// A robot that is not moving is pushed after kPushAfter seconds, and is stuck after kStuckAfter.
constexpr double kPushAfter = 0.6, kStuckAfter = 3;
// The rates at which a push rises and falls, in m/s².
constexpr double kPushRise = 0.15, kPushFall = 0.1;
// A measured speed above this, in m/s, is motion.
constexpr double kSurelyMoving = 0.025;
// Pushes may exceed a command that once set the robot off by this many m/s.
constexpr double kSparePush = 0.02;
// This many samples of motion in a row cannot be noise.
constexpr int kSamplesOfMotion = 4;
// After this many seconds without motion, the learnt limit on pushes is dropped.
constexpr double kPushHarderAfter = 10;
// A blind distance of up to this many metres is ignored: the robot may just be slow to respond.
constexpr double kLeastBlindDistance = 0.03;
// A deadband below this, in m/s, is ignored: the robot may just be slow to respond.
constexpr double kLeastDeadband = 0.04;
// Metres that a robot drives, at most, before its pose first changes.
constexpr double kLongestFirstStep = 0.03;
// Each nudge is this many m/s faster than the last, up to the speed that is known to be enough.
constexpr double kNudgeRise = 0.02;
// The first nudge's ramps cover at most kNudgeLength metres. Every nudge keeps its top speed for
// kNudgeCruise seconds.
constexpr double kNudgeLength = 0.06, kNudgeCruise = 0.1;
// The speed, in m/s, of nudges for a robot with one gear that is near its stop.
constexpr double kGentlestNudge = 0.02;
// A robot with one gear gets no more nudges once it may be this many metres beyond its stop.
constexpr double kMostOverrun = 0.06;
// With one gear, each pause between nudges is this many times as long as the last.
constexpr double kPauseGrowth = 1.5;

}  // namespace

bool MotionWatch::is_stuck() const { return standing_time_ > kStuckAfter; }

double MotionWatch::blind_distance(int direction) const {
  return direction * blind_ > kLeastBlindDistance ? direction * blind_ : 0;
}

Pose MotionWatch::blind_pose(const Pose& seen) const {
  return shifted(seen, offset_of(Pose::at(0, 0, 0), blind_move_));
}

double MotionWatch::nudge(int direction, double room, const Vehicle& vehicle,
                          const Settings& settings, double period) {
  standing_time_ += period;
  const bool one_gear = vehicle.speed(-direction) == 0;
  const double acceleration = settings.acceleration_of(vehicle);
  if (!nudges_) nudges_.emplace();
  Nudges& nudges = *nudges_;
  const bool is_due = nudges.duration == 0 || nudges.clock > nudges.duration + nudges.pause;
  if (is_due && (!one_gear || room > -kMostOverrun)) {
    // Near its stop, a robot is nudged away from it first, or very gently if it has only one gear.
    const bool is_near = room < 2 * kNudgeLength;
    // With both gears, the first nudge is half as long, so that the others centre on the start.
    const double share = one_gear || nudges.count > 0 ? 1 : 0.5;
    const double usual = std::sqrt(share * kNudgeLength * acceleration) +
                         (one_gear ? 0 : kNudgeRise * nudges.count++);
    const double wanted = one_gear && is_near ? kGentlestNudge : std::min(enough_, usual);
    const double least = std::max(settings.creep_speed, deadband_ < kLeastDeadband ? 0 : enough_);
    nudges.peak = std::min({std::max(wanted, least), vehicle.speed(direction),
                            one_gear ? kInfinity : vehicle.speed(-direction)});
    nudges.duration = 2 * nudges.peak / acceleration + kNudgeCruise;
    const double length = nudges.peak * (nudges.duration + kNudgeCruise) / 2;
    const double backed_up = std::max(-direction * blind_, 0.0);
    const bool fits = room + backed_up >= length;
    const bool onwards = one_gear || (fits && direction * nudges.net_distance <= 0);
    nudges.direction = onwards ? direction : -direction;
    nudges.clock = 0;
    if (one_gear) nudges.pause *= kPauseGrowth;
  }
  nudges.clock += period;
  const double ramp = acceleration * std::min(nudges.clock, nudges.duration - nudges.clock);
  const double speed = nudges.direction * std::clamp(ramp, 0.0, nudges.peak);
  nudges.net_distance += speed * period;
  return speed;
}

void MotionWatch::interrupt_nudge() {
  if (nudges_) nudges_->clock = std::max(nudges_->clock, nudges_->duration);
}

void MotionWatch::reset() {
  push = standing_time_ = 0;
  nudges_.reset();
}

void MotionWatch::note(double measured, double commanded, double period, bool in_earnest) {
  const double gain = std::min(period / kSmoothing, 1.0);
  commanded_ += gain * (commanded - commanded_);
  measured_ += gain * (measured - measured_);
  if (commanded != 0 && measured_ * commanded_ > kLeastShare * square(commanded_)) {
    // If even the hardest push did not start the robot, the cause was not a deadband. Drop the
    // push.
    if (standing_time_ >= kPushAfter + kMostPush / kPushRise + kSmoothing) push = 0;
    standing_time_ = 0;
  } else if (commanded != 0 && in_earnest) {
    standing_time_ += period;
  }
  const bool pushing = standing_time_ > kPushAfter && std::abs(measured) < push / 2 + 0.03;
  push = std::min(std::max(push + (pushing ? kPushRise : -kPushFall) * period, 0.0), enough_);
}

void MotionWatch::note_response(double measured, double commanded, double noise) {
  const bool moving = commanded > 0 && measured > std::max(kSurelyMoving, 3 * noise);
  moving_samples_ = moving ? moving_samples_ + 1 : 0;
  if (moving_samples_ == 1) first_speed_ = measured;
  // By the second sample, the command that set the robot off is surely in force.
  if (moving_samples_ == 2) set_off_by_ = commanded;
  // The speed must have risen. A robot that loses speed is only rolling on from an earlier command.
  if (moving_samples_ == kSamplesOfMotion && measured > first_speed_ + 2 * noise)
    enough_ = std::min(enough_, set_off_by_ + kSparePush);
  if (standing_time_ > kPushHarderAfter) enough_ = kMostPush;
}

void MotionWatch::note_pose(const Pose& pose, double distance, double speed, double curvature) {
  const bool sets_off = std::exchange(last_speed_, speed) == 0 && speed != 0;
  if (last_pose_ && is_same(pose, *last_pose_)) {
    if (speed != 0) ignored_ = std::abs(speed);
    // A speed that the motor is known to ignore cannot have moved the robot.
    if (deadband_ < kLeastDeadband || std::abs(speed) > deadband_ + kLeastDeadband) {
      blind_ += distance;
      blind_move_ = driven(blind_move_, distance, curvature);
    }
    return;
  }
  if (ignored_ || sets_off) {
    // A pose that leaps shows that the robot was driving all along.
    const bool has_leapt = last_pose_ && carchase::distance(pose, *last_pose_) > kLongestFirstStep;
    const double ignored = has_leapt ? 0 : ignored_.value_or(0);
    deadband_ = std::min(ignored, std::exchange(ignored_before_, ignored));
    ignored_.reset();
  }
  if (nudges_) reset();
  last_pose_ = pose;
  blind_ = 0;
  blind_move_ = Pose::at(0, 0, 0);
}

}  // namespace carchase::control
