#include "carchase_core/control/controller.hpp"

#include <utility>

namespace carchase::control {
namespace {

// A path error decays over kSettlingRadii turning radii, or over kSettlingTime seconds of driving
// if that is further.
constexpr double kSettlingRadii = 0.4, kSettlingTime = 0.6;
// The time constant, in seconds, with which a small offset from the timetable is closed.
constexpr double kCatchUpTime = 1;
// Wheels that trail a steering ramp by this share of full lock need their whole rate to catch up.
constexpr double kFarBehind = 0.6;
// A robot that is at most this many metres behind its timetable is on time: that may be noise.
constexpr double kOnTime = 0.03;
// In m/s: a creep_speed up to this is slow enough for any steering.
constexpr double kSlowCreep = 0.05;
// The share of the allowed sway that setting off may take.
constexpr double kSwayAtStart = 0.1;
// After a period of the usual length, one command adds at most this many seconds of acceleration.
constexpr double kLongestFirstRise = 0.2;
// The angle, in radians, at which a robot heads back to its path. An angle up to kGentleReturn is
// always allowed, and one beyond kSteepestReturn never is.
constexpr double kGentleReturn = 0.03, kSteepestReturn = 0.2;

double within(double value, double limit) { return std::max(-limit, std::min(value, limit)); }

}  // namespace

void Controller::set_vehicle(const Vehicle& vehicle) {
  vehicle_ = vehicle;
  count_on(braking_share);
}

void Controller::count_on(double share) {
  braking_share = share;
  handling = Handling(vehicle_, settings_, share);
  plans_.clear();
}

const SteeringPlan& Controller::plan_for(const Segment& segment) {
  for (const auto& [known, plan] : plans_) {
    if (known.lock().get() == &segment) return *plan;
  }
  const auto is_gone = [](const auto& entry) { return entry.first.expired(); };
  plans_.erase(std::remove_if(plans_.begin(), plans_.end(), is_gone), plans_.end());
  const auto plan = std::make_shared<SteeringPlan>(segment, vehicle_, handling, settings_.max_sway);
  return *plans_.emplace_back(segment.weak_from_this(), plan).second;
}

double Controller::speed_to_stop_in(double room) const {
  const double lag = handling.braking * approach_time;
  return std::max(std::sqrt(square(lag) + 2 * handling.braking * std::max(room, 0.0)) - lag,
                  settings_.creep_speed);
}

double Controller::braking_room(double from_speed) const {
  const double slower = std::max(approach_time + speed_lag - kApproachTime, 0.0);
  return control::braking_room(from_speed, handling.braking) + from_speed * slower;
}

double Controller::speed_on_timetable(const Segment& segment, double place, double time) const {
  constexpr double kSoon = 0.1;
  if (!segment.timetable || time >= segment.timetable->times.back()) return kInfinity;
  const double due = segment.timetable->distance_at(time), behind = due - place;
  const double planned = (segment.timetable->distance_at(time + kSoon) - due) / kSoon;
  const double gentle = std::max(planned + behind / kCatchUpTime, 0.0);
  if (behind <= kOnTime) return gentle;
  // The robot is late. It catches up as fast as it can while still able to brake, in case the
  // timetable comes to a stop.
  return std::max(std::sqrt(square(planned) + 2 * handling.braking * (behind - kOnTime)), gentle);
}

double Controller::time_to_steer(const Segment& segment, double place) {
  if (speed > 0) return std::max(creep_time_, 0.0);
  const double at_rest = settings_.steer_at_rest ? curvature : 0;
  return std::abs(plan_for(segment).curvature(place) - at_rest) / handling.curvature_rate;
}

void Controller::steer_towards(double wanted, double period) {
  curvature += within(wanted - curvature, handling.curvature_rate * period);
}

void Controller::drive(const Segment& segment, double place, const Pose& pose, Speeds speeds,
                       double period) {
  auto [limit, push, measured] = speeds;
  const SteeringPlan& plan = plan_for(segment);
  const Errors error = errors(segment, place, pose);
  const double wanted =
      wanted_curvature(segment, place, plan.curvature(place + speed * period / 2), error, speed);
  if (speed == 0 && settings_.steer_at_rest) {
    creep_time_ = std::abs(wanted - curvature) / handling.curvature_rate;
    const double sway = allowed_sway(segment, place, place, settings_.max_sway);
    if (limit == 0 || creep_time_ > period + std::max(period, rolling_start(sway)))
      return steer_towards(limit == 0 ? plan.curvature(place) : wanted, period);
  } else if (speed == 0) {
    if (limit == 0) return;
    // A Twist cannot steer at rest. At rest some robots centre their wheels, and others leave them
    // where they are. So creep for long enough that the wheels come round in either case.
    creep_time_ =
        std::max(std::abs(wanted), std::abs(wanted - curvature)) / handling.curvature_rate;
    curvature = wanted;
  }
  steer_towards(wanted, period);

  if (limit > 0) {
    const double sway =
        allowed_sway(segment, place, place + braking_room(speed), settings_.max_sway);
    limit = std::min(
        {limit, steerable_speed(plan, place, wanted, sway, period), cautious_speed(error, sway)});
    const double top_speed =
        std::min(vehicle_.speed(segment.direction), speed_for_limits(segment, place, period));
    creep_time_ -= period;
    if (creep_time_ > std::max(period, rolling_start(sway))) limit = push = 0;
    // If the steering needs a speed below `creep_speed`, the robot moves in short bursts.
    const bool slow_enough = measured <= std::max(limit, kSlowCreep);
    const double creep = std::min(settings_.creep_speed, slow_enough ? kInfinity : kSlowCreep);
    limit = std::min(std::max({limit, push, creep}), top_speed);
  }
  const double step = handling.acceleration * period;
  // A single long period may be only a step of the clock, in which the robot did not accelerate.
  const double longest = std::max(std::exchange(last_period_, period), kLongestFirstRise);
  const double rise = handling.acceleration * std::min(period, longest);
  speed = std::min(std::max(limit, speed - slowing_share * step), speed + rise);
}

// Returns a speed that obeys the site's limit at `place`, and can be braked for the limits ahead.
double Controller::speed_for_limits(const Segment& segment, double place, double period) const {
  double most = kInfinity;
  for (const Segment::Limit& limit : segment.limits()) {
    if (limit.end < place - limit.speed * period) continue;
    const double room = limit.start - place - speed * (period + speed_lag);
    if (room > braking_room(vehicle_.top_speed())) break;
    // A robot cannot drive more slowly than `creep_speed`.
    const double there = std::max(limit.speed, settings_.creep_speed);
    most = std::min(most, std::sqrt(square(there) + 2 * handling.braking * std::max(room, 0.0)));
  }
  return most;
}

// Returns the seconds of steering that may still be left when the robot sets off. The robot moves
// so little in that time that it uses only kSwayAtStart of `sway`.
double Controller::rolling_start(double sway) const {
  const double growth = handling.curvature_rate * handling.acceleration * overhang(vehicle_) / 6;
  return std::cbrt(kSwayAtStart * sway / growth);
}

std::vector<Passing> Controller::forecast(const Segment& segment, double start, const Pose& pose,
                                          double end, double step) {
  const SteeringPlan& plan = plan_for(segment);
  Errors error = errors(segment, start, pose);
  double at_speed = speed, excess = curvature - plan.curvature(start);
  std::vector<Passing> passings;
  for (double place = start;;) {
    const Pose on_path = segment.pose_at(place);
    passings.push_back(
        {place, error.across, error.turn + wrap(plan.yaw(place) - on_path.yaw), on_path});
    const double length = std::min(step, end - place);
    if (!(place + length > place)) return passings;
    const double planned = plan.curvature(place + length / 2);
    const double wanted = wanted_curvature(segment, place, planned, error, at_speed) - planned;
    excess += within(wanted - excess,
                     at_speed > 0 ? handling.curvature_rate * length / at_speed : kInfinity);
    // Inside a bend the path is shorter, so the same steering turns the robot less.
    const double change = segment.direction * length * (excess - square(planned) * error.across);
    error.across += segment.direction * length * (error.turn + change / 2);
    error.turn += change;
    place += length;
    if (const double cautious = cautious_speed(error, settings_.max_sway); at_speed > cautious) {
      at_speed =
          std::sqrt(std::max(square(at_speed) - 2 * handling.braking * length, square(cautious)));
    }
  }
}

Controller::Errors Controller::errors(const Segment& segment, double place, const Pose& pose) {
  return {offset_of(segment.pose_at(place), pose).across,
          wrap(pose.yaw - plan_for(segment).yaw(place))};
}

// The steering law, which is critically damped. It limits the angle at which the robot heads back
// to the path, so that the robot can straighten out in time.
double Controller::wanted_curvature(const Segment& segment, double place, double planned,
                                    Errors error, double at_speed) const {
  const double settling =
      std::max(kSettlingRadii * vehicle_.turning_radius, kSettlingTime * at_speed);
  double angle = std::abs(error.across) / (2 * settling);
  if (angle > kGentleReturn) {
    // As the robot turns towards the path, its trailing end swings out further from the path.
    const double trailing =
        segment.direction > 0 ? vehicle_.footprint.back : vehicle_.footprint.front;
    const double swinging = 2 * settings_.max_sway / std::max(trailing, 1e-3);
    // In a bend, little steering is left for straightening out.
    const double bend = segment.arc_at(place + settling).curvature;
    const double side = std::copysign(1.0, error.across);
    const double spare =
        std::max(handling.max_curvature - std::max(side * planned, side * bend), 0.0);
    // At the segment's end, heading the right way counts for more than the last centimetres.
    const double ending = kSteepestReturn * (segment.end - place) / (3 * settling);
    const double steepest = std::min(
        {kSteepestReturn, swinging, std::sqrt(spare * std::abs(error.across) / 2), ending});
    angle = std::min(angle, std::max(steepest, kGentleReturn));
  }
  const double askew = std::copysign(angle, error.across) + segment.direction * error.turn;
  return within(planned - 2 * askew / settling, handling.max_curvature);
}

// Returns a speed limit that falls as the path error grows. At that speed, even steering that is
// slower or later than declared can correct the error.
double Controller::cautious_speed(Errors error, double sway) const {
  const double metres = std::abs(error.across) + std::abs(error.turn) * overhang(vehicle_);
  const double alarm = std::min(square(metres / sway), 9.0);
  return square(vehicle_.turning_radius) * handling.curvature_rate / (alarm + 1e-9);
}

// Returns the highest speed at which the wheels can keep up with the wanted curvature.
double Controller::steerable_speed(const SteeringPlan& plan, double place, double wanted,
                                   double sway, double period) const {
  double limit = std::min(plan.speed_limit(place), plan.speed_limit(place + speed * period));
  const double lag = wanted - curvature, slope = plan.slope(place);
  if (lag != 0)
    limit =
        std::min(limit, sway / (square(lag) * overhang(vehicle_) / (2 * handling.curvature_rate)));
  if (lag * slope > 0) {
    // The wheels are behind on a ramp. Leave them some of their rate to make that up.
    const double share = std::max(1 - std::abs(lag) * vehicle_.turning_radius / kFarBehind, 0.5);
    limit = std::min(limit, share * handling.curvature_rate / std::abs(slope));
  }
  return limit;
}

}  // namespace carchase::control
