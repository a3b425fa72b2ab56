#include "carchase_core/control/driver.hpp"

namespace carchase::control {
namespace {

// In metres. A robot brakes to rest within kStopWithin of a stop. It tries again if it ends up more
// than kRetryBeyond short.
constexpr double kStopWithin = 0.003, kRetryBeyond = 0.02;
// This many seconds after its last command to move, a robot that still reports a small speed is
// taken to stand.
constexpr double kSurelyStanding = 2;
// A robot that may have driven unseen to within this many metres of its stop is only nudged.
constexpr double kBlindShortfall = 0.05;
// In m/s. A command this slow is as good as a stop, but unlike a zero Twist it carries a curvature.
constexpr double kSteeringSpeed = 0.005;
// A steering ramp is short if the robot gets through it in this many seconds.
constexpr double kShortRamp = 1;

}  // namespace

Driver::Driver(const Vehicle& vehicle, const Settings& settings)
    : estimator(settings),
      controller(vehicle, settings),
      brakes(settings.brake_test),
      settings_(settings) {
  set_vehicle(vehicle);
}

void Driver::set_vehicle(const Vehicle& vehicle) {
  vehicle_ = vehicle;
  controller.set_vehicle(vehicle);
  brakes.declared = controller.handling.acceleration;
  controller.count_on(brakes.share);
}

bool Driver::stands() const {
  double slack = std::max(kStandingSpeed, 2 * estimator.speed_noise());
  if (odometry().stamp > last_moved_ + kSurelyStanding) slack = std::max(slack, kBiasedSpeed);
  return !has_moved_unseen() && std::abs(odometry().speed) <= slack;
}

void Driver::halt() {
  estimator.note_command(std::max(last_moved_, acts_at), 0, 0);
  controller.speed = 0;
  last_moved_ = -kInfinity;
  brakes.end_test();
}

void Driver::take_over(double speed, const Segment& segment, double place) {
  controller.take_over(speed, segment.arc_at(place).curvature);
  predicted = place;
  acts_at = odometry().stamp;
}

void Driver::shift_clock(double seconds) {
  estimator.shift_clock(seconds);
  brakes.shift_clock(seconds);
  steering_response_.interrupt();
  acts_at += seconds;
  last_moved_ += seconds;
  if (rolls_until_) *rolls_until_ += seconds;
}

bool Driver::has_made(double stop, double reached) {
  if (!is_stopping_for(stop) || !stands()) return false;
  brakes.end_test();
  if (reached >= stop - kRetryBeyond) return true;
  stopping_for_ = -kInfinity;
  return false;
}

Command Driver::command(const Segment& segment, double progress, double stop, double most,
                        Tick tick) {
  const double now = tick.now, period = tick.period;
  if (tick.pace < 1) most = std::min(most, std::max(tick.pace * vehicle_.top_speed(), watch.push));
  const double measured = std::abs(odometry().speed);
  check_response();

  // 1. Stay at rest if the robot must. While `most` forbids it to move, it does not count as stuck:
  // it may well be able to move afterwards.
  if (controller.speed == 0 && most == 0) watch.reset();
  if (controller.speed == 0 && (most == 0 || is_stopping_for(stop))) {
    if (settings_.steer_at_rest && most > 0)
      controller.steer_towards(controller.plan_for(segment).curvature(progress), period);
    predicted = odometry().stamp < last_moved_ ? std::max(predicted, progress) : progress;
    estimator.note_command(now + settings_.command_latency, 0, 0);
    watch.interrupt_nudge();
    return {};
  }

  // 2. A robot whose odometry may have hung gets only nudges, once it seems stuck or may have
  // reached its stop unseen.
  const double blind = watch.blind_distance(segment.direction);
  const bool may_be_there = blind > 0 && progress + blind > stop - kBlindShortfall;
  const bool is_in_doubt = watch.is_stuck() && watch.is_unmoved();
  if (most > 0 && controller.speed == 0 && (may_be_there || is_in_doubt))
    return nudge(segment, progress + blind, stop, tick);
  // Until then it is braked as if it were moving, so that its braking distance is counted too.
  if (is_in_doubt) most = 0;
  watch.interrupt_nudge();

  // 3. Predict where the robot will be when the command acts. A command lasts for a period, so take
  // the middle of that period.
  acts_at = now + settings_.command_latency + period / 2;
  controller.approach_time =
      speed_response_.approach_time(std::max(acts_at - odometry().stamp, period));
  Pose pose = estimator.predict(acts_at);
  if (blind > 0) {
    // Steer and stop the robot as if it had obeyed its commands. That does no harm if it has
    // stalled.
    const double unseen = estimator.commanded_between(odometry().stamp, acts_at);
    pose = driven(watch.blind_pose(odometry().pose), unseen, controller.curvature);
  }
  const auto [abreast, offset] = segment.project(pose, progress + blind, kInfinity);
  predicted = abreast + segment.direction * offset.along;

  // 4. Choose the speed and the curvature.
  double limit = std::min(most, speed_limit(segment, stop, period));
  const double before = controller.speed, least = std::max(settings_.creep_speed, watch.push);
  if (brakes.is_testing()) limit = 0;
  // A push overrides the braking distance. That is unsafe for a robot that may be moving unseen, so
  // its push is capped by `limit`.
  const double push = std::min(watch.push, blind > 0 ? limit : most);
  controller.drive(segment, predicted, pose, {limit, push, measured}, period);
  if (before > 0 && controller.speed == 0) {
    steer_while_rolling(now);
  } else if (controller.speed > kSteeringSpeed) {
    rolls_until_.reset();
  }
  if (controller.speed <= before && !is_to_speed_up(segment, limit))
    brakes.offer_test(measured - least, acts_at);

  // 5. Record the command, so that the robot's motion can be compared with it.
  const double speed = segment.direction * controller.speed;
  if (!estimator.is_stale(now))
    watch.note(odometry().speed, speed, period, !controller.is_steering_to_set_off());
  // While commands are late, tell the clock when this one begins to act. With a long period,
  // `acts_at` is so much later that the robot would seem to set off before it was told to, as if
  // its clock were behind.
  if (tick.commands_are_late) estimator.clock.note_command(now + settings_.command_latency, speed);
  estimator.note_command(acts_at, speed, controller.curvature);
  if (speed == 0 || controller.is_steering_to_set_off()) steering_response_.interrupt();
  if (speed == 0) return {};
  last_moved_ = acts_at + period;
  return {speed, steering(segment, period)};
}

// Nudges that go to and fro are straight, because curved ones would work the robot sideways.
Command Driver::nudge(const Segment& segment, double place, double stop, Tick tick) {
  const SegmentArc& arc = segment.arc_at(place);
  const double wanted =
      watch.nudge(segment.direction, stop - place, vehicle_, settings_, tick.period);
  const double speed = std::clamp(wanted, -arc.speed_limit, arc.speed_limit);
  const bool one_gear = vehicle_.speed(-segment.direction) == 0;
  controller.speed = 0;
  controller.curvature = one_gear ? controller.plan_for(segment).curvature(place) : 0;
  brakes.end_test();
  acts_at = tick.now + settings_.command_latency + tick.period / 2;
  estimator.note_command(acts_at, speed, controller.curvature);
  return {speed, controller.curvature};
}

// A robot that has arrived centres its wheels, because every plan begins with straight wheels.
Command Driver::stand(bool has_arrived, double period) {
  if (has_arrived) controller.steer_towards(0, period);
  const double most = controller.handling.max_curvature;
  return {0, std::clamp(controller.curvature / steering_response_.gain, -most, most)};
}

// Returns the curvature to send, corrected for the gain and the lag of the robot's steering, so
// that the robot drives the curvature that the controller wants.
double Driver::steering(const Segment& segment, double period) {
  Odometry measured = odometry();
  measured.pose = Pose::at(measured.pose.x, measured.pose.y, estimator.raw->pose.yaw);
  SteeringResponse& response = steering_response_;
  response.observe(measured, estimator.pose_noise() / overhang(vehicle_), vehicle_.turning_radius);
  const SteeringPlan& plan = controller.plan_for(segment);
  const double speed = controller.speed, most = controller.handling.max_curvature;
  const double place = predicted + speed * period / 2, planned = plan.curvature(place);
  const double lead = plan.curvature(place + speed * response.lag) - planned;
  const double sent = std::clamp((controller.curvature + lead) / response.gain, -most, most);
  response.note_command({acts_at, sent, planned, speed * plan.slope(place)});
  return sent;
}

// True if only a short steering ramp keeps the robot from accelerating. A brake test now would
// delay all of the acceleration that follows.
bool Driver::is_to_speed_up(const Segment& segment, double limit) {
  const double speed = controller.speed;
  const double soon = controller.plan_for(segment).speed_limit(predicted + speed * kShortRamp);
  return std::min(limit, soon) > speed + kStandingSpeed;
}

// A robot with weak brakes rolls on after its commanded speed has reached 0. Keep steering it.
void Driver::steer_while_rolling(double now) {
  if (estimator.check.fault != OdometryCheck::Fault::kNone) return;
  const double speed = std::abs(odometry().speed);
  if (!rolls_until_)
    rolls_until_ = now + speed / (kUntestedShare * controller.handling.acceleration);
  const double commanded = std::abs(estimator.command_at(odometry().stamp).speed);
  if (now < *rolls_until_ && speed > commanded + kStandingSpeed) controller.speed = kSteeringSpeed;
}

// Compares the measured speed with the commanded one, to learn the robot's brakes and its lag.
void Driver::check_response() {
  const double stamp = odometry().stamp, speed = std::abs(odometry().speed);
  const double commanded = std::abs(estimator.command_at(stamp).speed);
  // A speed that repeats to the last digit may have hung, and must not pass for weak brakes.
  if (speed != std::exchange(last_measured_, speed) || speed < kStandingSpeed)
    brakes.observe(stamp, speed, commanded, estimator.speed_noise());
  watch.note_response(speed, commanded, estimator.speed_noise());
  speed_response_.observe(stamp, speed, commanded, brakes.declared);
  controller.speed_lag = speed_response_.lag();
  if (brakes.share != controller.braking_share) controller.count_on(brakes.share);
  controller.slowing_share = brakes.is_known() ? std::min(1.25 * brakes.share, 1.0) : 1;
}

double Driver::speed_limit(const Segment& segment, double stop, double period) {
  const double measured = std::abs(odometry().speed),
               acceleration = controller.handling.acceleration;
  const bool rolls = measured > kStandingSpeed;
  // A robot whose speed lags rolls on after its commanded speed has reached 0.
  const double lag = rolls ? controller.speed_lag : 0;
  const double room = stop - predicted - controller.speed * period / 2 - measured * lag;
  // A robot cannot approach a stop more slowly than its creep speed or its push. So it must begin
  // its final braking at the distance that this speed needs.
  const double gained = acceleration * (acts_at - odometry().stamp);
  const double rolling = std::min({measured + (rolls ? gained : 0), controller.speed,
                                   std::max(settings_.creep_speed, watch.push)});
  if (room <= kStopWithin + square(rolling) / (2 * acceleration * controller.braking_share))
    stopping_for_ = stop;
  // Start to steer early, so that the wheels have come round when the robot is due to leave.
  const bool begun = !segment.timetable || acts_at >= segment.timetable->times[0];
  const double due_by = acts_at + (begun ? controller.time_to_steer(segment, predicted) : 0);
  const double on_timetable = controller.speed_on_timetable(segment, predicted, due_by);
  // Do not set off again for the last centimetres that the timetable allows.
  if (is_stopping_for(stop) || on_timetable < settings_.creep_speed) return 0;
  // Keep the command near the measured speed, or a stalled robot would leap when it came free.
  const double attainable = measured + kStandingSpeed + gained + acceleration * (2 * period + lag);
  return std::min({controller.speed_to_stop_in(room), attainable, on_timetable});
}

}  // namespace carchase::control
