#include "carchase_core/control/fleet_control.hpp"

namespace carchase::control {
namespace {

// A robot within this many metres of the end of its authority counts as waiting there.
constexpr double kAtEndOfAuthority = 0.05;

}  // namespace

void FleetControl::add(const std::string& name, std::shared_ptr<Tracker> tracker) {
  remove(name);
  numbers_[name] = static_cast<int>(robots_.size());
  robots_.push_back({name, std::move(tracker)});
}

void FleetControl::remove(const std::string& name) {
  guard_.reset();
  sources.remove(name);
  if (!numbers_.count(name)) return;
  const int gone = number(name);
  numbers_.erase(name);
  robots_.erase(robots_.begin() + gone);
  for (auto& entry : numbers_) entry.second -= entry.second > gone;
}

void FleetControl::synchronise(double now) {
  for (Robot& robot : robots_) {
    robot.tracker->driver.estimator.synchronise(now);
    sources.note_progress(robot.name, robot.tracker->reached);
  }
}

void FleetControl::shift_clock(double seconds) {
  for (Robot& robot : robots_) robot.tracker->driver.shift_clock(seconds);
}

void FleetControl::set_paces(double fleet, const std::map<std::string, double>& own) {
  commands_are_late_ = fleet < 1;
  for (Robot& robot : robots_) robot.pace = fleet;
  for (const auto& [name, pace] : own) robot(name).pace = pace;
}

std::vector<int> FleetControl::check_ahead(double now,
                                           const std::map<std::string, Authority>& authorities,
                                           std::vector<UncontrolledRobot> uncontrolled_robots,
                                           bool paused) {
  // 1. Find how far each robot may drive.
  const int count = static_cast<int>(robots_.size());
  for (Robot& robot : robots_) robot.authority = {kInfinity, ""};
  for (const auto& [name, authority] : authorities) robot(name).authority = authority;
  std::vector<GuardedRobot> everyone;
  everyone.reserve(robots_.size() + uncontrolled_robots.size());
  for (Robot& robot : robots_) {
    Tracker& tracker = *robot.tracker;
    const double limit = robot.authority.first;
    robot.stop = tracker.is_busy() ? std::min(limit, tracker.segment().end) : tracker.progress;
    robot.waits = tracker.is_busy() &&
                  limit < std::max(tracker.progress, tracker.reached) + kAtEndOfAuthority;
    everyone.emplace_back(robot.name, tracker, robot.stop, settings_, now);
  }
  uncontrolled_ = std::move(uncontrolled_robots);
  for (const UncontrolledRobot& each : uncontrolled_) everyone.emplace_back(each, settings_);

  // 2. Find where each robot would come too near to something before that.
  guard_.emplace(std::move(everyone), sources, settings_);
  std::vector<int> need_a_manoeuvre;
  for (int n = 0; n < count; ++n) {
    Robot& robot = robots_[n];
    const Tracker& tracker = *robot.tracker;
    robot.obstruction = {};
    if (!tracker.is_busy()) continue;
    if (tracker.wants_to_move(robot.stop)) robot.obstruction = guard_->obstruction(n);
    const bool hindered =
        robot.obstruction.place < kInfinity || tracker.off_path || tracker.beside_goal;
    if (hindered && !robot.must_stand(paused) && tracker.may_manoeuvre(now))
      need_a_manoeuvre.push_back(n);
  }
  return need_a_manoeuvre;
}

std::vector<Command> FleetControl::commands(double now, double period, bool paused) {
  guard_.reset();
  std::vector<Command> all;
  for (Robot& robot : robots_) {
    Tracker& tracker = *robot.tracker;
    const Tick tick{now, period, robot.pace, commands_are_late_};
    Command command = tracker.command(tick, robot.authority.first, robot.obstruction.place,
                                      robot.must_stand(paused));
    if (command.speed == 0 && settings_.steer_at_rest)
      command = tracker.driver.stand(!tracker.is_busy() && !paused && !robot.braked, period);
    if (const auto speed = std::exchange(tracker.found_rolling, std::nullopt))
      robot.gate.start_from(*speed);
    all.push_back(robot.gate.pass(command, tracker.path().vehicle, settings_, tick));
  }
  return all;
}

}  // namespace carchase::control
