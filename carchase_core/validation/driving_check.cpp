#include "carchase_core/validation/driving_check.hpp"

#include <optional>

#include "carchase_core/validation/excess.hpp"
#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {
namespace {

// A robot may slip sideways by kSlipShare of the distance driven. The stated velocity and curvature
// may be off by the share kRateShare.
constexpr double kSlipShare = 0.005, kRateShare = 0.01;

// A step of at most this many metres has no curvature.
constexpr double kNoLength = 1e-6;
// The steering angle is measured over at least this many turning radii.
constexpr double kLeastSteered = 0.01;
// The error allowed in that angle, as a share of full lock, is this many times the tolerance.
constexpr double kLockPerTolerance = 10;

// Returns how far the step slips sideways, which is positive to the left.
double signed_slip(const Trajectory::Sample& from, const Pose& to) {
  if (from.onward.slip < 1e-12) return 0;
  const Pose reached = advance(from.pose, from.onward.arc);
  const SmallAngle half(from.onward.arc.turn / 2);
  const Pose miss = relative(reached, to);
  return std::copysign(from.onward.slip, miss.y * half.cos + miss.x * half.sin);
}

// Returns the error allowed in a turn, in metres of arc at full lock. The tolerance counts as
// metres for positions and as radians for headings.
double turn_allowance(const Vehicle& vehicle, double tolerance) {
  return tolerance * (2 + vehicle.turning_radius);
}

void check_steps(const Vehicle& vehicle, const Trajectory& trajectory, double tolerance,
                 Faults& faults) {
  const auto& samples = trajectory.samples;
  const bool advances = vehicle.forward_speed > 0, reverses = vehicle.reverse_speed > 0;
  Drift slip(2 * tolerance);
  Drift turn(turn_allowance(vehicle, tolerance)), spin(turn_allowance(vehicle, 2 * tolerance));
  Excess forwards(2 * tolerance), backwards(2 * tolerance);
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    const auto& [time, pose, connection, travel] = samples[i];
    const double duration = samples[i + 1].time - time, length = connection.arc.length;
    faults.require(duration > 0, "goes back in time", time);
    const double aside = signed_slip(samples[i], samples[i + 1].pose);
    faults.require(
        slip.add(aside, kSlipShare * std::abs(length)) && connection.slip <= 2 * tolerance,
        "slides sideways", time);
    // A turn needs both distance and time, or tiny moves to and fro could spin a robot on the spot.
    const double turned = connection.arc.turn * vehicle.turning_radius;
    const double driven = !reverses ? length : !advances ? -length : std::abs(length);
    const bool in_space = turn.add(turned, driven * kSlack);
    const bool in_time = spin.add(turned, vehicle.top_speed() * duration * kSlack * kSlack);
    const bool ahead = forwards.add(length - vehicle.forward_speed * duration * kSlack);
    const bool astern = backwards.add(-length - vehicle.reverse_speed * duration * kSlack);
    faults.require((ahead || !advances) && (astern || !reverses), "exceeds its speed limit", time);
    faults.require(astern || reverses, "reverses", time);
    faults.require(ahead || advances, "drives forwards", time);
    faults.require((in_space && in_time) || !ahead || !astern, "turns too tightly", time);
  }
}

// Gives the signed distance driven up to a time. Calls to `at` must come in order of time.
class Odometer {
 public:
  Odometer(const Trajectory& trajectory, const std::vector<double>& driven)
      : samples_(trajectory.samples), driven_(driven) {}

  double at(double time) {
    while (next_ < samples_.size() && samples_[next_].time <= time) ++next_;
    if (next_ == 0) return 0;
    if (next_ == samples_.size()) return driven_.back();
    const Trajectory::Sample& from = samples_[next_ - 1];
    const double share = (time - from.time) / (samples_[next_].time - from.time);
    return driven_[next_ - 1] + share * from.onward.arc.length;
  }

 private:
  const std::vector<Trajectory::Sample>& samples_;
  const std::vector<double>& driven_;
  std::size_t next_ = 0;
};

// Returns a time at which the robot accelerates too hard, if there is one. It compares the
// distances driven in equal spans before and after each change of speed. Short spans find a jump in
// speed, whatever comes before it. Long spans find a ramp that is a little too steep.
std::optional<double> too_sudden(const Vehicle& vehicle, const Trajectory& trajectory,
                                 double tolerance) {
  const auto& samples = trajectory.samples;
  std::vector<double> driven(samples.size());
  std::vector<std::size_t> changes;
  double last_speed = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    double speed = 0;
    if (i + 1 < samples.size()) {
      driven[i + 1] = driven[i] + samples[i].onward.arc.length;
      speed = samples[i].onward.arc.length / (samples[i + 1].time - samples[i].time);
    }
    if (std::abs(speed - last_speed) > 1e-9) changes.push_back(i);
    last_speed = speed;
  }
  const double longest = std::max(kRampPeriod, 2 * vehicle.top_speed() / vehicle.acceleration);
  for (double span = kRampPeriod; span <= longest; span *= 2) {
    const double allowed =
        vehicle.acceleration * (span * span + kRampPeriod * kRampPeriod / 4) * kSlack +
        4 * tolerance;
    Odometer before(trajectory, driven), after(trajectory, driven);
    for (const std::size_t i : changes) {
      const double time = samples[i].time;
      if (std::abs(after.at(time + span) - 2 * driven[i] + before.at(time - span)) > allowed)
        return time;
    }
  }
  return std::nullopt;
}

void check_cornering(const Vehicle& vehicle, const Trajectory& trajectory, double tolerance,
                     Faults& faults) {
  const auto& samples = trajectory.samples;
  // Sums the sideways change of velocity, in m/s.
  Drift sideways(2 * tolerance * vehicle.top_speed());
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    const Arc& arc = samples[i].onward.arc;
    const double duration = samples[i + 1].time - samples[i].time;
    faults.require(sideways.add(arc.turn * arc.length / duration,
                                vehicle.lateral_acceleration * duration * kSlack * kSlack),
                   "corners too fast", samples[i].time);
  }
}

// The wheels start straight. They must be at each step's curvature throughout the step, except for
// half a kRampPeriod at either end. Very short steps are averaged, because rounding would swamp
// their curvature.
void check_steering(const Vehicle& vehicle, const Trajectory& trajectory, double tolerance,
                    Faults& faults) {
  const auto& samples = trajectory.samples;
  Drift change(kLockPerTolerance * tolerance);
  double last_lock = 0, free_since = std::min(0.0, samples.front().time);
  // Sums over the short steps that are being averaged. Each step is weighted by its length.
  double length = 0, lock = 0, held_from = 0, held_until = 0;
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    const Arc& arc = samples[i].onward.arc;
    const double begin = samples[i].time, end = samples[i + 1].time;
    const double metres = std::abs(arc.length), edge = std::min(end - begin, kRampPeriod) / 2;
    if (metres <= kNoLength) continue;
    length += metres;
    lock += arc.direction() * arc.turn * vehicle.turning_radius;
    held_from += metres * (begin + edge);
    held_until += metres * (end - edge);
    if (length < kLeastSteered * vehicle.turning_radius) continue;
    const double most = (held_from / length - free_since) / vehicle.steering_time * kSlack;
    faults.require(change.add(lock / length - last_lock, most), "steers too fast", begin);
    last_lock = lock / length;
    free_since = held_until / length;
    length = lock = held_from = held_until = 0;
  }
}

// While the speed changes, the stated velocity may be either that at the sample or the step's mean.
void check_velocity(const Vehicle& vehicle, const Trajectory& trajectory, const double* velocity,
                    double tolerance, Faults& faults) {
  const auto& samples = trajectory.samples;
  Drift drift(2 * tolerance);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    bool agrees = std::abs(velocity[i]) <= tolerance;
    if (i + 1 < samples.size()) {
      const double duration = samples[i + 1].time - samples[i].time;
      const double length = samples[i].onward.arc.length, stated = velocity[i] * duration;
      const double most = vehicle.acceleration > 0 ? vehicle.acceleration * duration : kInfinity;
      const double change = std::clamp(velocity[i + 1] - velocity[i], -most, most);
      const double ramp = change * std::min(duration, kRampPeriod) / 2;
      const double share = kRateShare * std::abs(length);
      const double fastest = std::max(vehicle.top_speed() * duration, std::abs(length));
      agrees =
          drift.add(length - stated, std::min(ramp, 0.0) - share, std::max(ramp, 0.0) + share) &&
          std::abs(stated) <= fastest * (1 + kRateShare);
    }
    faults.require(agrees, "has a velocity that its poses contradict", samples[i].time);
  }
}

void check_curvature(const Vehicle& vehicle, const Trajectory& trajectory, const double* curvature,
                     double tolerance, Faults& faults) {
  const double radius = vehicle.turning_radius;
  Drift drift(turn_allowance(vehicle, tolerance));
  for (std::size_t i = 0; i + 1 < trajectory.samples.size(); ++i) {
    const Arc& arc = trajectory.samples[i].onward.arc;
    const double stated = curvature[i] * arc.length, length = std::abs(arc.length);
    const double sharpest = std::max(length / radius, std::abs(arc.turn));
    // Rounded poses may turn on a step of no length, which no curvature could describe.
    const double unstated = length <= kNoLength ? arc.turn * radius : 0;
    const double share = kRateShare * length;
    faults.require(drift.add((arc.turn - stated) * radius, std::min(unstated, 0.0) - share,
                             std::max(unstated, 0.0) + share) &&
                       std::abs(stated) <= sharpest * (1 + kRateShare),
                   "has a curvature that its poses contradict", trajectory.samples[i].time);
  }
}

}  // namespace

std::vector<std::string> driving_faults(const Trajectory& trajectory, const Rates& rates,
                                        double tolerance) {
  const Vehicle& vehicle = trajectory.vehicle;
  Faults faults;
  check_steps(vehicle, trajectory, tolerance, faults);
  if (vehicle.acceleration > 0) {
    const std::optional<double> time = too_sudden(vehicle, trajectory, tolerance);
    faults.require(!time, "accelerates too hard", time.value_or(0));
  }
  if (vehicle.lateral_acceleration > 0) check_cornering(vehicle, trajectory, tolerance, faults);
  if (vehicle.steering_time > 0) check_steering(vehicle, trajectory, tolerance, faults);
  if (rates.velocity) check_velocity(vehicle, trajectory, rates.velocity, tolerance, faults);
  if (rates.curvature) check_curvature(vehicle, trajectory, rates.curvature, tolerance, faults);
  return faults.texts;
}

}  // namespace carchase
