// One tick of the control loop for a whole fleet: each robot's authority goes in, and its velocity
// command comes out.
//
// A tick is three calls: `synchronise`, `check_ahead` and `commands`. Between the last two, the
// caller may give a manoeuvre to a robot that is obstructed or off its path.
#pragma once

#include <map>

#include "carchase_core/control/command_gate.hpp"
#include "carchase_core/control/guard.hpp"

namespace carchase::control {

// Movement authority: the distance along its path that a robot must not pass, and the name of the
// robot that it waits for there.
using Authority = std::pair<double, std::string>;

class FleetControl {
 public:
  struct Robot {
    std::string name;
    std::shared_ptr<Tracker> tracker;
    bool braked = false;  // the caller wants the robot to brake and stand
    CommandGate gate = {};

    // The fields below describe the last tick.
    Authority authority{kInfinity, ""};
    double stop = 0;     // the end of its authority or of its segment, whichever comes first
    bool waits = false;  // it is at the end of its authority
    Obstruction obstruction = {};
    double pace = 1;  // the share of its top speed that it may drive at

    bool must_stand(bool paused) const { return paused || braked || pace == 0; }
  };

  explicit FleetControl(const Settings& settings) : settings_(settings) {}

  PlanSources sources;

  const std::vector<Robot>& robots() const { return robots_; }
  // `robot` and `number` throw std::out_of_range for a name that has not been added.
  Robot& robot(const std::string& name) { return robots_[number(name)]; }
  int number(const std::string& name) const { return numbers_.at(name); }
  void add(const std::string& name, std::shared_ptr<Tracker> tracker);
  void remove(const std::string& name);

  void synchronise(double now);
  // Call this when the control loop's clock has stepped by `seconds`. Timetables are not shifted.
  void shift_clock(double seconds);
  // Slows robots to a share of their top speed while commands are late. `own` gives the share for
  // particular robots, and `fleet` for all others.
  void set_paces(double fleet, const std::map<std::string, double>& own);
  // Finds where each robot would come too near to something. A robot that is not in `authorities`
  // may drive its whole path. Returns the numbers of the robots that have stopped and need a
  // manoeuvre to go on.
  std::vector<int> check_ahead(double now, const std::map<std::string, Authority>& authorities,
                               std::vector<UncontrolledRobot> uncontrolled_robots, bool paused);
  // The guard of this tick. It exists from `check_ahead` until `commands`, `add` or `remove`.
  Guard& guard() { return guard_.value(); }
  // Returns a command for each robot, in the order of `robots()`.
  std::vector<Command> commands(double now, double period, bool paused);
  const Settings& settings() const { return settings_; }

 private:
  Settings settings_;
  bool commands_are_late_ = false;
  std::vector<Robot> robots_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<UncontrolledRobot> uncontrolled_;
  std::optional<Guard> guard_;
};

}  // namespace carchase::control
