#include "carchase_core/control/estimator.hpp"

#include <utility>

namespace carchase::control {
namespace {

// The pose is smoothed over kSmoothingPerNoise seconds for each metre of noise, but over no less
// than kLeastSmoothing seconds and no more than kMostSmoothing.
constexpr double kSmoothingPerNoise = 15, kLeastSmoothing = 0.2, kMostSmoothing = 1;
// A pose has jumped if it misses the expected one by this many metres plus three times the noise.
constexpr double kLeastJump = 0.02;
// After a gap in odometry of more than this many seconds, the next pose is taken as it is.
constexpr double kLongestGap = 1;
// In a gap of more than this many seconds, a robot may have steered in ways that no message shows.
constexpr double kShortGap = 0.25;
// Larger coordinates, in metres or radians, are rejected. No map has them, and they could overflow.
constexpr double kFarthest = 1e10;
// The number of messages over which noise is averaged.
constexpr int kNoiseMemory = 40;
constexpr std::size_t kMostCommands = 4000;

}  // namespace

void Estimator::NoiseLevel::add(double error) {
  count = std::min(count + 1, kNoiseMemory);
  level += (std::min(error, 4 * level + floor) - level) / count;
}

bool Estimator::is_stale(double now) const {
  return !odometry || std::abs(now - odometry->stamp) > settings_.odometry_timeout ||
         clock.lead > settings_.max_clock_skew || check.impossible_for > settings_.odometry_timeout;
}

bool Estimator::observe(const Odometry& message, const Vehicle& vehicle) {
  const Pose& pose = message.pose;
  if (!std::isfinite(message.stamp + message.speed + message.yaw_rate) ||
      !(std::abs(pose.x) + std::abs(pose.y) + std::abs(pose.yaw) < kFarthest))
    return false;
  // A very old stamp may come from a wrong clock, so the pose could be of any moment. The robot is
  // braked for such stamps. Until it has stopped, its commands tell better where it is.
  const double age = now_ - (message.stamp - std::min(clock.correction, 0.0));
  if (age > settings_.odometry_timeout && !sent_.empty() && sent_.back().speed != 0) return false;

  double elapsed = raw ? message.stamp - raw->stamp : kInfinity;
  if (elapsed < 0 || (elapsed == 0 && overtaken_ < kInfinity)) {
    // One old stamp is a message out of order, and is ignored. Two old stamps that rise, or one
    // very old stamp, mean that the robot's clock was set back.
    const double overtaken = std::exchange(overtaken_, message.stamp);
    if (elapsed > -kLongestGap && message.stamp <= overtaken) return false;
    clock.restart();
    elapsed = -kInfinity;
  }
  const double commanded = command_at(elapsed < 0 ? now_ : message.stamp - clock.correction).speed;
  const std::optional<Odometry> seen =
      check.filter(message, commanded, vehicle, settings_, {pose_noise(), speed_noise()});
  if (!seen) return false;
  overtaken_ = kInfinity;
  take_in(*seen, elapsed, vehicle);
  const double moment = age > settings_.odometry_timeout ? now_ : odometry->stamp;
  commanded_meanwhile = commanded_between(std::exchange(seen_at_, moment), moment);
  return true;
}

void Estimator::take_in(const Odometry& seen, double elapsed, const Vehicle& vehicle) {
  Pose pose = seen.pose;
  if (0 <= elapsed && elapsed < kLongestGap) {
    const double length = elapsed * (raw->speed + seen.speed) / 2;
    const double turn = elapsed * (raw->yaw_rate + seen.yaw_rate) / 2;
    const Offset motion{length, length * turn / 2, turn};
    const Pose expected = shifted(odometry->pose, motion);
    if (elapsed > kShortGap &&
        may_have_steered_by(offset_of(expected, pose), length, elapsed, vehicle)) {
      start_afresh();
    } else {
      pose = smoothed(expected, pose, elapsed, vehicle);
    }
    // The difference between two samples holds the noise of both.
    const Offset scatter = offset_of(shifted(raw->pose, motion), seen.pose);
    pose_noise_.add(displacement(vehicle, scatter) / std::sqrt(2.0));
    // The second difference leaves a steady acceleration out, and doubles the noise.
    const double change = seen.speed - raw->speed;
    speed_noise_.add(std::abs(change - std::exchange(speed_change_, change)) / 2);
  } else {
    if (raw && elapsed > 0)
      jumps += distance(raw->pose, pose) > vehicle.top_speed() * elapsed + settings_.max_path_error;
    start_afresh();
  }
  is_synchronised_ = is_synchronised_ && elapsed == 0;
  raw = seen;
  clock.note_speed(seen.stamp, seen.speed);
  odometry = Odometry{seen.stamp - clock.correction, pose, seen.speed, seen.yaw_rate};
}

// True if the robot's own steering and acceleration can explain why its pose is not where it was
// expected. A miss that is within the noise needs no explanation, and gives false.
//
// The sideways part of the miss is the telling one, because a car moves sideways only by turning.
// If its heading is as expected, it must have driven an S-bend, and that bounds how far it got.
bool Estimator::may_have_steered_by(const Offset& miss, double length, double elapsed,
                                    const Vehicle& vehicle) const {
  const double slack = kLeastJump + 3 * pose_noise(), metres = std::abs(length);
  const double turn = metres / vehicle.turning_radius;
  const double sweep = elapsed / settings_.steering_time_of(vehicle);
  const double s_bend = turn * metres * std::min(sweep / 12, 0.25);
  const double along = settings_.acceleration_of(vehicle) * square(elapsed) / 4;
  return displacement(vehicle, miss) > slack &&
         std::abs(miss.turn) <= turn + slack / overhang(vehicle) &&
         std::abs(miss.across - length * miss.turn / 2) <= s_bend + slack &&
         std::abs(miss.along) <= along + metres * square(turn) / 3 + slack;
}

void Estimator::start_afresh() {
  averaged_ = gain_ = 1;
  doubted_ = false;
}

Pose Estimator::smoothed(const Pose& expected, const Pose& measured, double elapsed,
                         const Vehicle& vehicle) {
  const Offset surprise = offset_of(expected, measured);
  const double beyond_noise = displacement(vehicle, surprise) - 3 * pose_noise();
  if (beyond_noise > kLeastJump) {
    // A small jump may be one bad sample. A large one must stop the robot without delay.
    if (!doubted_ && beyond_noise < settings_.max_path_error) {
      doubted_ = true;
      return expected;
    }
    ++jumps;
    start_afresh();
    return measured;
  }
  doubted_ = false;
  const double smoothing =
      std::clamp(kSmoothingPerNoise * pose_noise(), kLeastSmoothing, kMostSmoothing);
  gain_ = std::min(std::max(elapsed / smoothing, 1 / ++averaged_), 1.0);
  return shifted(expected,
                 {gain_ * surprise.along, gain_ * surprise.across, gain_ * surprise.turn});
}

void Estimator::synchronise(double now) {
  now_ = now;
  if (!raw) return;
  if (!std::exchange(is_synchronised_, true)) clock.compare(raw->stamp, now, settings_);
  odometry->stamp = raw->stamp - clock.correction;
  while (sent_.size() > 1 && sent_[1].acts_at <= odometry->stamp) sent_.pop_front();
}

void Estimator::shift_clock(double seconds) {
  now_ += seconds;
  seen_at_ += seconds;
  for (Sent& each : sent_) each.acts_at += seconds;
  if (!raw) return;
  clock.shift(seconds);
  odometry->stamp += seconds;
}

void Estimator::note_command(double acts_at, double speed, double curvature) {
  clock.note_command(acts_at, speed);
  if (speed == 0 && !sent_.empty() && sent_.back().speed == 0) return;
  // An earlier command that expected a long period may be timed after this one. Keep them in order.
  for (auto each = sent_.rbegin(); each != sent_.rend() && each->acts_at > acts_at; ++each)
    each->acts_at = acts_at;
  sent_.push_back({acts_at, speed, curvature});
  if (sent_.size() > kMostCommands) sent_.pop_front();
}

Estimator::Sent Estimator::command_at(double moment) const {
  const auto in_force = std::find_if(sent_.rbegin(), sent_.rend(),
                                     [&](const Sent& each) { return each.acts_at <= moment; });
  return in_force != sent_.rend() ? *in_force : Sent{moment, 0, 0};
}

double Estimator::commanded_between(double from, double to) const {
  double distance = 0;
  for (auto each = sent_.rbegin(); each != sent_.rend() && to > from; ++each) {
    const double since = std::max(each->acts_at, from);
    distance += each->speed * std::max(to - since, 0.0);
    to = std::min(to, since);
  }
  return distance;
}

double Estimator::commanded_unseen() const {
  if (!odometry || !is_stale(now_)) return 0;
  return commanded_between(odometry->stamp, now_ + settings_.command_latency);
}

Pose Estimator::predict(double time) const {
  double moment = odometry->stamp;
  Pose pose = odometry->pose;
  Sent obeyed = command_at(moment);
  // The last speed from a source that has since gone wrong may have been wrong too.
  const bool is_telling = obeyed.speed != 0 && check.fault == OdometryCheck::Fault::kNone;
  const double shortfall = is_telling ? std::abs(obeyed.speed) - std::abs(odometry->speed) : 0;
  const auto drive_until = [&](const Sent& next) {
    if (obeyed.speed != 0 && next.acts_at > moment) {
      const double speed = std::max(std::abs(obeyed.speed) - shortfall, 0.0);
      pose = driven(pose, std::copysign(speed * (next.acts_at - moment), obeyed.speed),
                    obeyed.curvature);
    }
    moment = std::max(moment, next.acts_at);
    obeyed = next;
  };
  std::for_each(sent_.begin(), sent_.end(), drive_until);
  drive_until({time, 0, 0});
  return pose;
}

}  // namespace carchase::control
