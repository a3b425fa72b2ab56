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
    bool braked = false;
    CommandGate gate = {};

    // Of the last tick.
    Authority authority{kInfinity, ""};
    double stop = 0;
    bool waits = false;
    Obstruction obstruction = {};
    double pace = 1;  // At 0 it stands.
  };

  explicit FleetControl(const Settings& settings) : settings_(settings) {}

  PlanSources sources;

  const std::vector<Robot>& robots() const { return robots_; }
  // These throw std::out_of_range for a name that has not been added.
  Robot& robot(const std::string& name) { return robots_[number(name)]; }
  int number(const std::string& name) const { return numbers_.at(name); }
  void add(const std::string& name, std::shared_ptr<Tracker> tracker);
  void remove(const std::string& name);

  void synchronise(double now);
  // The executor's clock has leapt by so many seconds. Timetables keep their times.
  void shift_clock(double seconds);
  // Shares of their top speed, while commands are late: of the fleet, and of those with their own.
  void set_paces(double fleet, const std::map<std::string, double>& own);
  // Finds where each robot would come too near to something. A robot that is not in `authorities`
  // may drive its whole path. Returns the robots that stand, and need a manoeuvre to go on.
  std::vector<int> check_ahead(double now, const std::map<std::string, Authority>& authorities,
                               std::vector<UncontrolledRobot> uncontrolled_robots, bool paused);
  // Of the last survey, unless robots have been added or removed since.
  Guard& guard() { return guard_.value(); }
  std::vector<Command> commands(double now, double period, bool paused);
  const Settings& settings() const { return settings_; }

 private:
  Settings settings_;
  bool held_up_ = false;
  std::vector<Robot> robots_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<UncontrolledRobot> uncontrolled_;
  std::optional<Guard> guard_;
};

}  // namespace carchase::control
