// Checks the robots' measured footprints against the map and against each other, for one tick.
//
// The passing order keeps robots apart as long as each is on its path and every plan knew of every
// robot. Wherever either is in doubt, the guard finds the place at which a robot would come too
// near.
#pragma once

#include "carchase_core/control/guarded_robot.hpp"
#include "carchase_core/control/plan_sources.hpp"

namespace carchase::control {

struct Obstruction {
  double place = kInfinity;
  std::string robot;  // empty for the map
};

// A neighbour's envelope, and the margin to keep from it.
struct Surrounding {
  std::string robot;
  std::vector<Box> footprints;
  double margin;
};

// A robot's number is its index in `everyone`. Ask only about robots that have a segment to drive.
class Guard {
 public:
  Guard(std::vector<GuardedRobot> everyone, const PlanSources& sources, const Settings& settings)
      : everyone_(std::move(everyone)), sources_(sources), settings_(settings) {}

  // Returns the first place at which the robot would be too near to something.
  Obstruction obstruction(int robot);
  // Returns the least gap between the footprints in `envelope` and each other robot nearby.
  std::map<std::string, double> gaps(int robot, const std::vector<Box>& envelope);
  // Returns the other robots that are near the `planned` footprints.
  std::vector<Surrounding> surroundings(int robot, const std::vector<Box>& planned);

 private:
  std::vector<GuardedRobot*> neighbours(const GuardedRobot& own, double further);
  bool is_planned_for(const GuardedRobot& own, const GuardedRobot& other) const;
  bool may_be_close(const GuardedRobot& own, const GuardedRobot& other) const;
  double margin(const GuardedRobot& own, const GuardedRobot& other) const;
  bool is_in_doubt(const GuardedRobot& own, const GuardedRobot& other) const;
  Obstruction obstruction_of_manoeuvre(const GuardedRobot& own);
  double obstruction_by(GuardedRobot& own, GuardedRobot& other);
  double obstruction_by_the_map(GuardedRobot& own);

  std::vector<GuardedRobot> everyone_;
  const PlanSources& sources_;
  const Settings& settings_;
};

}  // namespace carchase::control
