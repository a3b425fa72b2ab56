#include "carchase_core/timing/scheduling.hpp"

#include <queue>
#include <tuple>

namespace carchase {
namespace {

// Seconds from when a leader clears an area until its follower reacts. Odometry, the executor and
// the command each add a little delay.
constexpr double kReactionTime = 0.2;
// Seconds for which a robot must be seen at rest before it may be sent in the other direction.
constexpr double kGearChangeTime = 0.2;
// As a share of full lock: a smaller jump in curvature is a rounding error.
constexpr double kNoStep = 1e-6;

// One robot in the simulation. Its timetable always reaches to the end of its current step.
class Run {
 public:
  Run(const Vehicle& vehicle, const Path& path)
      : vehicle_(vehicle), path_(path), steps_(path.steps.size() + 1) {
    set_limits();
    ready_ = steps_[0].pause;
  }

  bool moving() const { return moving_; }
  int step() const { return step_; }
  // Returns the time at which the current step ends. Valid only while the robot is moving.
  double end_of_step() const { return timetable.back().end(); }

  void add_leader(int step) { ++steps_[step].leaders; }
  void begin() { drive_on(0); }

  // Notes that a leader has cleared the area of `step`. Returns true if `end_of_step` has changed.
  bool clear_step(int step, double now) {
    --steps_[step].leaders;
    if (step != authority_end_ || steps_[step].leaders > 0) return false;
    if (moving_) {
      if (exit_speed() == steps_[step_].exit_speed) return extend_authority(), false;
      timetable.back().profile.cut_at(std::max(0.0, now - timetable.back().start));
    } else {
      // Twist commands cannot hold the steering angle at rest, so the wheels must turn again first.
      const double curvature = path_.steps[step_].clothoid().curvature_at(0);
      ready_ = std::max(ready_, now + steering_delay(vehicle_, curvature));
    }
    drive_on(now);
    return true;
  }

  void finish_step() {
    const double now = end_of_step();
    timetable.back().last = ++step_;
    if (steps_[step_].stops || step_ == authority_end_ || stops_here_) {
      moving_ = false;
      ready_ = now + steps_[step_].pause;
    }
    drive_on(now);
  }

  Timetable timetable;

 private:
  // The limits on one step. `steps_` has one more entry at the end, for the goal.
  struct Limits {
    double begin = 0;  // metres along the path
    double speed = 0, exit_speed = 0;
    bool stops = true;  // the robot must stop before this step
    double pause = 0;   // the least seconds that the stop lasts
    int leaders = 0;    // the number of leaders that have yet to clear the step's area
  };

  void set_limits() {
    const int count = static_cast<int>(path_.steps.size());
    double curvature = 0;
    for (int i = 0, direction = 0; i < count; ++i) {
      const Clothoid clothoid = path_.steps[i].clothoid();
      const double jump = std::abs(clothoid.curvature_at(0) - curvature);
      const bool cusp = direction == -clothoid.arc.direction();
      Limits& own = steps_[i];
      own.speed = speed_limit(vehicle_, path_.steps[i]);
      if (jump * vehicle_.turning_radius > kNoStep) own.pause = steering_delay(vehicle_, jump);
      if (cusp && vehicle_.slows_for_bends()) own.pause += kGearChangeTime;
      own.stops = i == 0 || cusp || own.pause > 0;
      steps_[i + 1].begin = own.begin + std::abs(clothoid.arc.length);
      curvature = clothoid.curvature_at(1);
      direction = clothoid.arc.direction();
    }
    for (int i = count - 2; i >= 0; --i) {
      const Limits& next = steps_[i + 1];
      const double braking = speed_to_brake(next.exit_speed, steps_[i + 2].begin - next.begin);
      steps_[i].exit_speed = next.stops ? 0 : std::min({steps_[i].speed, next.speed, braking});
    }
  }

  // Returns the highest speed from which the robot can slow to `speed` within `metres`.
  double speed_to_brake(double speed, double metres) const {
    if (vehicle_.acceleration == 0) return metres > 0 ? kInfinity : speed;
    return std::sqrt(speed * speed + 2 * vehicle_.acceleration * metres);
  }

  double exit_speed() const {
    return std::min(steps_[step_].exit_speed,
                    speed_to_brake(0, steps_[authority_end_].begin - steps_[step_ + 1].begin));
  }

  void extend_authority() {
    while (authority_end_ + 1 < static_cast<int>(steps_.size()) &&
           steps_[authority_end_].leaders == 0)
      ++authority_end_;
  }

  void drive_on(double now) {
    extend_authority();
    if (step_ == authority_end_) return;
    if (!moving_) {
      timetable.push_back(
          {step_, step_, std::max(now, ready_), SpeedProfile(vehicle_.acceleration)});
      moving_ = true;
    }
    Segment& segment = timetable.back();
    const double end = steps_[step_ + 1].begin - steps_[segment.first].begin;
    stops_here_ = exit_speed() == 0;
    segment.profile.drive({end, steps_[step_].speed, exit_speed()});
  }

  const Vehicle& vehicle_;
  const Path& path_;
  std::vector<Limits> steps_;
  int step_ = 0;
  int authority_end_ = 0;  // the first step that the robot may not begin yet
  bool moving_ = false, stops_here_ = false;
  double ready_ = 0;  // the earliest time at which the robot can set off
};

struct Event {
  double time;
  int robot;
  int cleared_step;  // the robot's step that a leader has cleared, or kEndOfStep
  int version;       // for kEndOfStep: the event is stale unless this is the robot's latest version

  static constexpr int kEndOfStep = -1;
  bool operator<(const Event& other) const {
    return std::tie(time, robot, cleared_step) >
           std::tie(other.time, other.robot, other.cleared_step);
  }
};

class Simulation {
 public:
  Simulation(const Problem& problem, const TimedPaths& paths, const FleetMoves& moves,
             const std::vector<MoveRule>& order)
      : problem_(problem), moves_(moves), versions_(paths.size()), led_(paths.size()) {
    runs_.reserve(paths.size());
    for (int robot = 0; robot < problem.planned(); ++robot)
      runs_.emplace_back(problem.robots[robot].vehicle, *paths[robot]);
    for (const MoveRule& rule : order) {
      if (rule.follower < problem.planned()) runs_[rule.follower].add_leader(rule.follower_move);
      if (rule.leader < problem.planned()) {
        led_[rule.leader].push_back(&rule);
      } else {
        note_cleared(rule, moves[rule.leader][rule.leader_move].reservation->end);
      }
    }
    for (std::vector<const MoveRule*>& rules : led_) {
      std::stable_sort(rules.begin(), rules.end(), [](const MoveRule* a, const MoveRule* b) {
        return a->leader_move > b->leader_move;
      });
    }
  }

  Schedule run(const Deadline& deadline) {
    for (int robot = 0; robot < problem_.planned(); ++robot) {
      runs_[robot].begin();
      expect_end_of_step(robot);
    }
    for (unsigned turn = 0; !events_.empty(); ++turn) {
      if (turn % 1024 == 0) deadline.check();
      const Event event = events_.top();
      events_.pop();
      if (event.cleared_step != Event::kEndOfStep) {
        if (runs_[event.robot].clear_step(event.cleared_step, event.time))
          expect_end_of_step(event.robot);
      } else if (event.version == versions_[event.robot]) {
        finish_step(event.robot, event.time);
      }
    }
    for (Run& each : runs_) schedule_.timetables.push_back(std::move(each.timetable));
    return std::move(schedule_);
  }

 private:
  void expect_end_of_step(int robot) {
    if (!runs_[robot].moving()) return;
    events_.push({runs_[robot].end_of_step(), robot, Event::kEndOfStep, ++versions_[robot]});
  }

  void finish_step(int robot, double now) {
    std::vector<const MoveRule*>& rules = led_[robot];
    for (; !rules.empty() && rules.back()->leader_move == runs_[robot].step(); rules.pop_back())
      note_cleared(*rules.back(), now);
    runs_[robot].finish_step();
    expect_end_of_step(robot);
  }

  void note_cleared(const MoveRule& rule, double time) {
    if (rule.follower < problem_.planned()) {
      events_.push({time + kReactionTime, rule.follower, rule.follower_move, 0});
      return;
    }
    const double due = moves_[rule.follower][rule.follower_move].due;
    if (time > due + kInstant)
      schedule_.late.push_back({rule.leader, rule.follower, due, time - due});
  }

  const Problem& problem_;
  const FleetMoves& moves_;
  std::vector<Run> runs_;
  std::vector<int> versions_;
  // The rules in which each robot leads, with the next one last.
  std::vector<std::vector<const MoveRule*>> led_;
  std::priority_queue<Event> events_;
  Schedule schedule_;
};

}  // namespace

Schedule schedule(const Problem& problem, const TimedPaths& paths, const FleetMoves& moves,
                  const std::vector<MoveRule>& order, const Deadline& deadline) {
  return Simulation(problem, paths, moves, order).run(deadline);
}

}  // namespace carchase
