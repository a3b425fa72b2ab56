#include "carchase_core/trajectory/tracking/fleet_control.hpp"

namespace carchase::tracking {
namespace {

// Metres from its hold within which a robot counts as waiting there.
constexpr double kAtHold = 0.05;
// Distances that were summed in different ways differ by less, and a robot that is further past a
// stop has left it.
constexpr double kSamePlace = 1e-4, kLeft = 0.05;

bool is_met(const Rule& rule, const Tracker& leader) {
  return leader.reached >= rule.release - kSamePlace &&
         (leader.dwell_left <= rule.notice || leader.reached > rule.release + kLeft);
}

}  // namespace

void FleetControl::add(const std::string& name, std::shared_ptr<Tracker> tracker) {
  remove(name);
  numbers_[name] = static_cast<int>(robots_.size());
  robots_.push_back({name, std::move(tracker)});
  rules_.emplace_back();
}

void FleetControl::remove(const std::string& name) {
  guard_.reset();
  sources.remove(name);
  if (!numbers_.count(name)) return;
  const int gone = number(name);
  numbers_.erase(name);
  robots_.erase(robots_.begin() + gone);
  rules_.erase(rules_.begin() + gone);
  for (auto& entry : numbers_) entry.second -= entry.second > gone;
}

void FleetControl::set_rules(const std::string& follower, const std::vector<Rule>& rules) {
  std::vector<Pending> pending;
  for (const Rule& rule : rules) pending.push_back({rule, robot(rule.leader).tracker});
  rules_[number(follower)] = std::move(pending);
}

Hold FleetControl::hold(int follower) {
  for (std::vector<Pending>& pending = rules_[follower]; !pending.empty(); pending.pop_back()) {
    const auto& [rule, leader] = pending.back();
    if (!is_met(rule, *leader)) return {rule.hold, rule.leader};
  }
  return {kInfinity, ""};
}

double FleetControl::hold_by(const std::vector<Rule>& rules) {
  for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
    if (!is_met(*rule, *robot(rule->leader).tracker)) return rule->hold;
  }
  return kInfinity;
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
  held_up_ = fleet < 1;
  for (Robot& robot : robots_) robot.pace = fleet;
  for (const auto& [name, pace] : own) robot(name).pace = pace;
}

std::vector<int> FleetControl::survey(double now, const std::map<std::string, Hold>& holds,
                                      std::vector<Bystander> bystanders, bool paused) {
  // 1. How far the passing order and the reserved robots let each robot go.
  const int count = static_cast<int>(robots_.size());
  for (int n = 0; n < count; ++n) robots_[n].hold = hold(n);
  for (const auto& [name, other] : holds) robot(name).hold = std::min(robot(name).hold, other);
  std::vector<Presence> everyone;
  everyone.reserve(robots_.size() + bystanders.size());
  for (Robot& robot : robots_) {
    Tracker& tracker = *robot.tracker;
    const double limit = robot.hold.first;
    robot.stop = tracker.is_busy() ? std::min(limit, tracker.segment().end) : tracker.progress;
    robot.waits =
        tracker.is_busy() && limit < std::max(tracker.progress, tracker.reached) + kAtHold;
    everyone.emplace_back(robot.name, tracker, robot.stop, settings_, now);
  }
  bystanders_ = std::move(bystanders);
  for (const Bystander& each : bystanders_) everyone.emplace_back(each, settings_);

  // 2. Where it would come too near to something before that.
  guard_.emplace(std::move(everyone), sources, settings_);
  std::vector<int> held;
  for (int n = 0; n < count; ++n) {
    Robot& robot = robots_[n];
    const Tracker& tracker = *robot.tracker;
    robot.obstruction = {};
    if (!tracker.is_busy()) continue;
    if (tracker.wants_to_move(robot.stop)) robot.obstruction = guard_->obstruction(n);
    const bool hindered =
        robot.obstruction.place < kInfinity || tracker.off_path || tracker.beside_goal;
    const bool stands = paused || robot.braked || robot.pace == 0;
    if (hindered && !stands && tracker.may_manoeuvre(now)) held.push_back(n);
  }
  return held;
}

std::vector<Command> FleetControl::commands(double now, double period, bool paused) {
  guard_.reset();
  std::vector<Command> all;
  for (Robot& robot : robots_) {
    Tracker& tracker = *robot.tracker;
    const Tick tick{now, period, robot.pace, held_up_};
    const bool stands = paused || robot.braked || robot.pace == 0;
    Command command = tracker.command(tick, robot.hold.first, robot.obstruction.place, stands);
    if (command.speed == 0 && settings_.steer_at_rest)
      command = tracker.driver.stand(!tracker.is_busy() && !paused, period);
    if (const auto speed = std::exchange(tracker.found_rolling, std::nullopt))
      robot.gate.start_from(*speed);
    all.push_back(robot.gate.pass(command, tracker.path().vehicle, settings_, tick));
  }
  return all;
}

}  // namespace carchase::tracking
