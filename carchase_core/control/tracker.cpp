#include "carchase_core/control/tracker.hpp"

namespace carchase::control {
namespace {

// A robot is on its path again once it has stayed within kBackWithin times `max_path_error` for
// kBackFor seconds.
constexpr double kBackWithin = 0.8, kBackFor = 0.5;
// Metres that a robot stays short of an obstruction, which leaves it room to steer round.
constexpr double kStandoff = 0.1;
// The tries at a manoeuvre onto the goal in one round. A robot whose yaw is still wrong gets a
// second round, because a pose that jumps can make it chase its goal and end its last try in
// mid-turn.
constexpr int kMostAlignments = 5;
// A segment of less than this many turning radii is too short for a manoeuvre.
constexpr double kShortSegment = 0.4;
// A robot that is off its path may change direction within this many metres of a cusp.
constexpr double kAtCusp = 0.03;
// A robot may drive this many times as far as it is told to.
constexpr double kMostSpeedError = 1.05;
// A robot was already rolling when it was first seen if it then moves kProofOfRolling metres more
// than noise explains, and still reports a speed. That is tested from kShortestProof until
// kLongestProof seconds after its first odometry.
constexpr double kProofOfRolling = 0.05, kShortestProof = 0.12, kLongestProof = 0.5;

}  // namespace

Tracker::Tracker(Path first, const Settings& settings)
    : driver(first.vehicle, settings),
      progress(first.start()),
      reached(progress),
      assumed_pose(first.pose_at(progress)),
      path_(std::move(first)),
      settings_(settings),
      reckoned_(progress),
      furthest_(progress) {}

bool Tracker::is_under_way() const {
  return odometry() && !manoeuvre && !driver.watch.is_stuck() && driver.has_moved_unseen();
}

double Tracker::stopping_place() const {
  const double perhaps_at = progress + blind_distance();
  if (!is_under_way() || !is_busy()) return perhaps_at;
  const double commanded = driver.controller.speed;
  const double speed = commanded > 0 ? std::max(commanded, std::abs(odometry()->speed)) : 0;
  const double from =
      blind_distance() > 0 ? std::max(driver.predicted, perhaps_at) : driver.predicted;
  return std::min(std::max(from + driver.controller.braking_room(speed), progress), segment().end);
}

double Tracker::blind_distance() const {
  if (!is_busy()) return 0;
  const double left = std::max(segment().end - progress, 0.0);
  const int direction = segment().direction;
  const double commanded = std::max(direction * driver.estimator.commanded_unseen(), 0.0);
  return std::min(kMostSpeedError * (driver.watch.blind_distance(direction) + commanded), left);
}

bool Tracker::has_leapt() const {
  return progress < furthest_ - kRejoinRange || progress > reckoned_ + kRejoinRange;
}

bool Tracker::wants_to_move(double stop) const {
  return odometry() && (manoeuvre || is_under_way() || !driver.is_stopping_for(stop));
}

bool Tracker::may_manoeuvre(double now) const {
  if (is_stale(now) || manoeuvre || cancelled || driver.has_moved_unseen()) return false;
  return off_path || !segment().timetable || segment().timetable->time_at(reached) <= now;
}

void Tracker::follow(Path path, double cleared) {
  drop_manoeuvre();
  if (!is_under_way()) {
    driver.brakes.doubt();
    driver.watch.reset();
  }
  edit_path() = std::move(path);
  off_path = cancelled = beside_goal = backed_up_ = false;
  // An empty path may set the robot's distance back, as when a new coordinator takes over.
  if (!is_busy()) progress = driver.predicted = path_.end;
  progress = reckoned_ = furthest_ = std::max(progress, path_.start());
  reached = std::max(std::min(reached, cleared), path_.start());
  failed_manoeuvres = alignments_ = 0;
  parking_error_ = 0;
  run_up_.reset();
  if (!odometry()) assumed_pose = path_.pose_at(path_.start());
  driver.stop_for(-kInfinity);
  driver.set_vehicle(path_.vehicle);
}

void Tracker::cancel() {
  if (!is_busy()) return;
  backed_up_ = false;
  if (!is_under_way() && blind_distance() > 0) note_unseen(stopping_place());
  const double end = is_under_way() ? stopping_place() : progress;
  drop_manoeuvre();
  Path& path = edit_path();
  path.goal = path.pose_at(end);
  path.segments = is_under_way() ? path.between(path.start(), end) : Segments{};
  path.end = path.splice = end;
  cancelled = true;
}

void Tracker::resume() {
  off_path = off_path && offside > settings_.max_path_error;
  reckoned_ = furthest_ = progress;
  failed_manoeuvres = 0;
  driver.watch.reset();
  driver.estimator.check.forgive_slip();
  tests_pose_ = driver.estimator.check.fault == OdometryCheck::Fault::kFrozenPose;
  if (!is_under_way()) driver.brakes.doubt();
}

void Tracker::note_search(bool found) {
  if (beside_goal) alignments_ += found ? 1 : (kMostAlignments + 1) / 2;
  beside_goal = false;
  if (!found && off_path && backed_up_) leave_run_up();
}

void Tracker::begin(Manoeuvre next) {
  manoeuvre = std::move(next);
  off_path = backed_up_ = false;
  driver.stop_for(-kInfinity);
}

void Tracker::drop_manoeuvre() {
  if (!manoeuvre) return;
  manoeuvre.reset();
  driver.halt();
  driver.predicted = progress;
  driver.stop_for(-kInfinity);
}

void Tracker::observe(const Odometry& message) {
  Estimator& estimator = driver.estimator;
  const bool is_first = !estimator.raw;
  const double elapsed = is_first ? 0 : std::abs(message.stamp - estimator.raw->stamp);
  const int jumps = estimator.jumps;
  // If the robot has moved on since another loop last saw it, that confirms its first speed. To
  // wait for more poses would steer a fast robot as if it stood, which takes it off its path in a
  // bend.
  if (is_first && is_taken_over && distance(message.pose, assumed_pose) > kProofOfRolling)
    estimator.check.expect_speed(message.speed);
  if (!estimator.observe(message, path_.vehicle)) {
    tests_pose_ = tests_pose_ || estimator.check.is_pose_in_doubt;
    return;
  }
  const Odometry& seen = *estimator.raw;
  // A pose that was only moved on by the twist does not show how far the robot has driven unseen.
  if (!estimator.check.is_bridged()) {
    const auto told = estimator.command_at(odometry()->stamp);
    driver.watch.note_pose(message.pose, estimator.commanded_meanwhile, told.speed, told.curvature);
  }
  if (is_first) pick_up(seen);
  const bool may_be_blind = driver.watch.blind_distance(1) + driver.watch.blind_distance(-1) > 0;
  if (!unseen.empty() && !may_be_blind) {
    unseen.clear();
    if (!is_busy()) edit_path().goal = pose();
  }
  locate(elapsed);
  if (first_) take_over_if_rolling(seen);
  if (estimator.jumps > jumps) failed_manoeuvres = 0;
  if (manoeuvre) {
    manoeuvre->observe(estimator);
    furthest_ = progress;
  } else {
    judge_path_error(seen, elapsed);
  }
  if (off_path) return;
  jumps_on_path_ = estimator.jumps;
  reached = std::max(reached, progress);
  reckoned_ = progress;
  furthest_ = std::max(furthest_, progress);
}

void Tracker::locate(double elapsed) {
  // Limit the progress to what the robot can have driven. A pose that leaps along the path is a
  // fault, and must not extend the authority of other robots.
  const double reach = 1.5 * path_.vehicle.top_speed() * elapsed + settings_.max_path_error;
  const Segment::Projection found =
      is_busy() ? segment().project(pose(), progress, reach)
                : Segment::Projection{path_.end, offset_of(path_.goal, pose())};
  progress = found.place;
  offside = displacement(path_.vehicle, found.offset);
  // Falling back is an error too: other robots may have been let into the space behind `reached`.
  path_error = std::max(offside, reached - progress);
}

void Tracker::judge_path_error(const Odometry& seen, double elapsed) {
  const double limit = settings_.max_path_error;
  // A robot whose pose has jumped back along its path can simply drive on, unless the jump was far.
  const double fallen_back = furthest_ - progress;
  const double error =
      std::max(offside, fallen_back > kRejoinRange ? fallen_back : 0) - parking_error_;
  off_path = off_path || error > limit + driver.estimator.uncertainty();
  if (!off_path) return;
  if (elapsed > settings_.odometry_timeout) {
    reckoned_ = std::max(reckoned_, driver.predicted);
  } else if (std::abs(seen.speed) > kStandingSpeed) {
    reckoned_ += std::abs(seen.speed) * elapsed;
  }
  if (error > limit * (is_busy() ? kBackWithin : 1) || has_leapt()) {
    last_off_path_at_ = seen.stamp;
  } else if (std::abs(seen.stamp - last_off_path_at_) > kBackFor) {
    off_path = false;
  }
}

// Finds the place of a robot that set off before the control loop saw it, as after a restart.
void Tracker::pick_up(const Odometry& seen) {
  const double tolerance = settings_.max_path_error;
  if (displacement(path_.vehicle, offset_of(path_.pose_at(path_.start()), seen.pose)) > tolerance) {
    std::vector<double> places = path_.places_of(seen.pose, tolerance);
    if (places.empty()) places = path_.places_of(seen.pose, kRejoinRange);
    const double furthest = std::min(path_.timetable->distance_at(seen.stamp), found_before);
    if (!places.empty() && places[0] <= furthest + tolerance) {
      edit_path().segments = path_.between(places[0], path_.end);
      progress = reached = reckoned_ = places[0];
    }
  }
  first_ = seen;
  if (is_taken_over && is_busy()) take_over(segment().direction * seen.speed);
}

// Continues from the speed of a robot that was already rolling. The first reported speed may be
// nonsense, so the poses must confirm it.
void Tracker::take_over_if_rolling(const Odometry& seen) {
  const double elapsed = seen.stamp - first_->stamp;
  if (elapsed < 0 || elapsed > kLongestProof || !is_busy() || manoeuvre) return first_.reset();
  const int direction = segment().direction;
  const double moved = direction * offset_of(first_->pose, seen.pose).along;
  if (elapsed < kShortestProof || moved < kProofOfRolling + 3 * driver.estimator.pose_noise())
    return;
  first_.reset();
  take_over(std::min(direction * seen.speed, moved / elapsed));
}

void Tracker::take_over(double speed) {
  const int direction = segment().direction;
  speed = std::min(speed, path_.vehicle.speed(direction));
  if (speed <= driver.controller.speed + 3 * kStandingSpeed) return;
  driver.take_over(speed, segment(), progress);
  found_rolling = direction * speed;
}

Command Tracker::command(Tick tick, double authority, double obstruction, bool paused) {
  // A lost robot is halted without a ramp. But if commands were late and the pose has not jumped,
  // the pose can be trusted. Then keep steering: a zero command would centre the wheels at speed.
  const bool explained = tick.commands_are_late && driver.estimator.jumps == jumps_on_path_;
  const bool lost = off_path && offside > kLost * settings_.max_path_error && !explained;
  if (!odometry() || !is_busy() || lost) driver.halt();
  if (!odometry() || !is_busy()) return {};
  if (cancelled && is_stale(tick.now) && !is_commanded_to_move()) {
    note_unseen(stopping_place());
    park(pose());
    return {};
  }
  if (cancelled && stands(tick.now)) {
    // End the path wherever the robot stands. If it has broken down, it will never reach its stop.
    if (blind_distance() > 0) note_unseen(stopping_place());
    park(path_.pose_at(progress));
    return {};
  }

  // Wheels that spun on the spot also leave the pose unchanged. Only a nudge can tell that from a
  // pose that has hung.
  tests_pose_ = tests_pose_ && is_stale(tick.now) && !paused && !is_commanded_to_move();
  if (tests_pose_) {
    const Command nudge =
        driver.nudge(segment(), stopping_place(), std::min(authority, segment().end), tick);
    tests_pose_ = nudge.speed != 0;
    return nudge;
  }

  // Even without odometry, brake along the path: a zero command may centre the wheels at speed.
  const bool must_brake = paused || cancelled || off_path || is_stale(tick.now);
  if (manoeuvre) return manoeuvre_on(tick, authority, must_brake || obstruction < kInfinity);
  if (is_commanded_to_move()) backed_up_ = false;
  const double stop = std::min(authority, segment().end);
  // A robot that is off its path at a cusp moves on to the next segment, and rejoins the path
  // there.
  if ((!must_brake && driver.has_made(stop, reached)) ||
      (off_path && is_at_a_cusp(authority) && stands(tick.now))) {
    rest_at(stop);
    return {};
  }
  const double room = obstruction - kStandoff - std::max(driver.predicted, progress);
  // The last centimetres before an obstruction may need a speed that the robot's motor ignores.
  const bool is_approaching = is_commanded_to_move() && !driver.watch.is_stuck();
  const bool stays = must_brake || room <= (is_approaching ? 0 : kStandoff);
  return driver.command(segment(), progress, stop,
                        stays ? 0 : driver.controller.speed_to_stop_in(room), tick);
}

bool Tracker::is_at_a_cusp(double authority) const {
  return offside < kRejoinRange && !has_leapt() && !beside_goal && path_.segments.size() > 1 &&
         segment().end <= std::min(authority, progress + kAtCusp);
}

Command Tracker::manoeuvre_on(Tick tick, double authority, bool must_stop) {
  if (must_stop || authority < manoeuvre->furthest) manoeuvre->abandoned = true;
  const Command command = manoeuvre->command(driver, tick);
  if (manoeuvre->over) {
    const double stop = std::min(authority, segment().end);
    const bool made_it = !manoeuvre->abandoned && manoeuvre->ends_at >= stop;
    failed_manoeuvres += manoeuvre->failed;
    drop_manoeuvre();
    if (made_it) rest_at(stop);
  }
  return command;
}

void Tracker::rest_at(double stop) {
  // Count the stop as reached. Others may wait for exactly this place, and a robot only gets close.
  reached = std::max(reached, stop);
  driver.stop_for(stop);
  driver.watch.reset();
  if (stop < segment().end) return;
  beside_goal = needs_aligning();
  if (beside_goal) return return_to_run_up();
  if (path_.segments.size() == 1) return park(path_.goal);
  // A new timetable means that this stop was the goal of an earlier plan, so the load may differ.
  if (path_.segments[1]->timetable != segment().timetable) driver.brakes.doubt();
  run_up_ = path_.segments[0];
  backed_up_ = false;
  edit_path().segments.erase(path_.segments.begin());
  progress = reached = reckoned_ = driver.predicted = path_.start();
  driver.stop_for(-kInfinity);
}

// True if the robot should manoeuvre to get nearer to the end of its segment. That is done only if
// the rest of the path is too short to manoeuvre along.
bool Tracker::needs_aligning() const {
  const double tolerance = settings_.arrival_tolerance;
  const bool last = path_.end - segment().end < kShortSegment * path_.vehicle.turning_radius;
  if (!last || segment().clearance == 0 || alignments_ >= 2 * kMostAlignments) return false;
  const Offset miss = offset_of(segment().pose_at(segment().end), pose());
  // Allow some slack: a centimetre beyond the tolerance is not worth the time that a manoeuvre
  // takes.
  const double slack = std::max(tolerance / 4, driver.estimator.uncertainty() / 2);
  const bool aside = norm(miss.along, miss.across) > tolerance + slack;
  return std::abs(miss.turn) > 2 * tolerance || (aside && alignments_ < kMostAlignments);
}

// A short segment has no room to line up in. So put the robot back on the run-up, and line up
// there.
void Tracker::return_to_run_up() {
  const Segment& last = segment();
  if (last.end - last.start >= kShortSegment * path_.vehicle.turning_radius || !run_up_ ||
      run_up_->end != last.start || run_up_->direction == last.direction)
    return;
  edit_path().segments.insert(path_.segments.begin(), run_up_);
  progress = run_up_->project(pose(), run_up_->end, kRejoinRange).place;
  furthest_ = reckoned_ = driver.predicted = progress;
  driver.stop_for(run_up_->end);
  backed_up_ = true;
}

// Gives up lining up on the run-up. If the run-up and the short segment curve apart, a robot beside
// its goal is off the run-up too, and there may be no manoeuvre that reaches it.
void Tracker::leave_run_up() {
  edit_path().segments.erase(path_.segments.begin());
  progress = furthest_ = reckoned_ = driver.predicted = segment().end;
  driver.stop_for(progress);
  locate(0);
  alignments_ = 2 * kMostAlignments;
  off_path = offside > settings_.max_path_error;
  backed_up_ = false;
}

void Tracker::note_unseen(double end) { unseen = path_.footprints(path_.steps(progress, end)); }

void Tracker::park(const Pose& pose) {
  edit_path().goal = pose;
  path_.segments.clear();
  progress = reached = reckoned_ = path_.end;
  // Accept the error with which the robot has parked. Only a further displacement is a fault.
  parking_error_ = std::min(std::max(path_error, settings_.max_sway), settings_.max_path_error / 2);
  driver.brakes.doubt();
  driver.watch.reset();
}

}  // namespace carchase::control
