#include "carchase_core/control/steering_response.hpp"

#include <utility>

namespace carchase::control {
namespace {

// The initial standard deviations of the gain, and of the lag in seconds.
constexpr double kGainDoubt = 0.04, kLagDoubt = 0.08;
// The bounds of the estimates. The lag can be negative: if the robot's clock is behind, or if
// `command_latency` is set too high.
constexpr double kLeastGain = 0.8, kMostGain = 1.1, kLeastLag = -0.2, kMostLag = 0.3;
// Process noise: the standard deviation, in radians, that the yaw gains over one turning radius.
constexpr double kWander = 0.02;
// Process noise of the gain and the lag over one turning radius, as a share of their initial
// standard deviations. It lets the filter follow changes of the load and of the floor.
constexpr double kForgetting = 0.05;
// In radians: the least noise that yaw is taken to have.
constexpr double kLeastNoise = 0.005;
// A yaw that misses the prediction by more than this many standard deviations has jumped.
constexpr double kJump = 5;
// A position has jumped if its change differs from the distance that the wheels drove, by more than
// the share kSlip of that distance plus kLeastJump metres.
constexpr double kSlip = 0.3, kLeastJump = 0.015;
// With less than this share of full lock the robot drives straight, and nothing can be learnt.
constexpr double kLeastSteering = 0.05;
// After a gap in odometry of this many seconds, the yaw is taken afresh.
constexpr double kLongestGap = 0.3;
constexpr std::size_t kMostCommands = 400;

}  // namespace

SteeringResponse::SteeringResponse() {
  covariance_[kGain][kGain] = square(kGainDoubt);
  covariance_[kLag][kLag] = square(kLagDoubt);
}

void SteeringResponse::note_command(const Steered& command) {
  commands_.push_back(command);
  if (commands_.size() > kMostCommands) commands_.pop_front();
}

void SteeringResponse::interrupt() {
  commands_.clear();
  last_.reset();
}

void SteeringResponse::observe(const Odometry& odometry, double noise, double radius) {
  while (commands_.size() > 1 && commands_[1].acts_at <= odometry.stamp) commands_.pop_front();
  if (commands_.empty() || commands_[0].acts_at > odometry.stamp) return;
  const Steered& now = commands_[0];
  const std::optional<Seen> last = std::exchange(last_, Seen{odometry, now});
  const double elapsed = last ? odometry.stamp - last->odometry.stamp : kInfinity;
  const double variance = square(std::max(noise, kLeastNoise));
  if (elapsed < 0 || elapsed >= kLongestGap) return start_from(odometry.pose.yaw, variance);
  if (elapsed == 0) return;
  // Take the distance from the poses, because a measured speed may be off by a tenth, which would
  // look like a gain. Use the speed only to detect a pose that has jumped.
  const double rolled = elapsed * (odometry.speed + last->odometry.speed) / 2;
  const double length = offset_of(last->odometry.pose, odometry.pose).along;
  const bool jumped = std::abs(length - rolled) > kSlip * std::abs(rolled) + kLeastJump;
  const Steered& then = last->command;
  const Steered mean{0, (then.sent + now.sent) / 2, (then.planned + now.planned) / 2,
                     (then.rate + now.rate) / 2};
  if (jumped || (std::abs(mean.planned) + std::abs(mean.rate)) * radius < kLeastSteering)
    return last_.reset();
  predict(length, mean, std::abs(length) / radius);
  correct(odometry.pose.yaw, variance);
}

void SteeringResponse::start_from(double yaw, double variance) {
  state_[kYaw] = yaw;
  for (const int other : {kGain, kLag}) covariance_[kYaw][other] = covariance_[other][kYaw] = 0;
  covariance_[kYaw][kYaw] = variance;
}

// Only the yaw changes, so only the first row and column of the covariance do.
void SteeringResponse::predict(double length, const Steered& command, double radii) {
  const Vector row{1, length * command.planned, -length * command.rate};
  const auto times_row = [&](const Vector& other) {
    return row[0] * other[0] + row[1] * other[1] + row[2] * other[2];
  };
  state_[kYaw] = times_row(state_) + length * command.sent;
  const Vector first{times_row(covariance_[0]), times_row(covariance_[1]),
                     times_row(covariance_[2])};
  for (const int other : {kGain, kLag})
    covariance_[kYaw][other] = covariance_[other][kYaw] = first[other];
  covariance_[kYaw][kYaw] = times_row(first) + radii * square(kWander);
  covariance_[kGain][kGain] += radii * square(kForgetting * kGainDoubt);
  covariance_[kLag][kLag] += radii * square(kForgetting * kLagDoubt);
}

void SteeringResponse::correct(double yaw, double variance) {
  const double surprise = wrap(yaw - state_[kYaw]), spread = covariance_[kYaw][kYaw] + variance;
  if (square(surprise) > square(kJump) * spread) return start_from(yaw, variance);
  const Vector column = covariance_[kYaw];
  for (int i = 0; i < 3; ++i) {
    state_[i] += column[i] * surprise / spread;
    for (int j = 0; j < 3; ++j) covariance_[i][j] -= column[i] * column[j] / spread;
  }
  gain = std::clamp(1 + beyond_doubt(kGain), kLeastGain, kMostGain);
  lag = std::clamp(beyond_doubt(kLag), kLeastLag, kMostLag);
}

// Returns the estimate, shrunk towards 0 by its standard deviation, so that early noise does not
// change the steering of a sound robot.
double SteeringResponse::beyond_doubt(int index) const {
  const double doubt = std::sqrt(std::max(covariance_[index][index], 0.0));
  return std::copysign(std::max(std::abs(state_[index]) - doubt, 0.0), state_[index]);
}

}  // namespace carchase::control
