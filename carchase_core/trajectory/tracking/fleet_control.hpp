// One tick of the executor for a whole fleet: how far each robot may go, and its command.
//
// A tick is `synchronise`, `survey` and `commands`. Between the last two, the caller may give
// manoeuvres to the robots that are held up, with the guard's help.
#pragma once

#include "carchase_core/trajectory/tracking/command_gate.hpp"
#include "carchase_core/trajectory/tracking/guard.hpp"
#include "carchase_core/trajectory/tracking/rule.hpp"

namespace carchase::tracking {

// A place at which a robot must wait, and for whom.
using Hold = std::pair<double, std::string>;

class FleetControl {
 public:
  struct Robot {
    std::string name;
    std::shared_ptr<Tracker> tracker;
    bool braked = false;
    CommandGate gate = {};

    // Of the last tick.
    Hold hold{kInfinity, ""};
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

  // Replaces all that the follower waits for. The nearest rule comes last.
  void set_rules(const std::string& follower, const std::vector<Rule>& rules);
  // By the nearest rule that is not met.
  Hold hold(int follower);
  // The same place, if those were its rules.
  double hold_by(const std::vector<Rule>& rules);

  void synchronise(double now);
  // The executor's clock has leapt by so many seconds. Timetables keep their times.
  void shift_clock(double seconds);
  // Shares of their top speed, while commands are late: of the fleet, and of those with their own.
  void set_paces(double fleet, const std::map<std::string, double>& own);
  // `holds` come on top of the rules. Returns the robots that stand, and need a manoeuvre to go on.
  std::vector<int> survey(double now, const std::map<std::string, Hold>& holds,
                          std::vector<Bystander> bystanders, bool paused);
  // Of the last survey, unless robots have been added or removed since.
  Guard& guard() { return guard_.value(); }
  std::vector<Command> commands(double now, double period, bool paused);
  const Settings& settings() const { return settings_; }

 private:
  struct Pending {
    Rule rule;
    std::shared_ptr<const Tracker> leader;
  };

  Settings settings_;
  bool held_up_ = false;
  std::vector<Robot> robots_;
  std::vector<std::vector<Pending>> rules_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<Bystander> bystanders_;
  std::optional<Guard> guard_;
};

}  // namespace carchase::tracking
