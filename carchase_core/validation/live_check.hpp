// The check of a live schedule's changes, robot against robot, before any robot gets them.
//
// It keeps its own copy of each route, made from the samples that the robot is sent, and uses
// nothing of the search, the forecast or the reservations. Wherever two routes come nearer than the
// clearance, a rule must keep the two robots from being at those two places at once.
//
// Only what a change adds is judged: new stretches of route, and places that a rule used to guard.
// A robot that is put down where another can no longer stop is no fault of the schedule's.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "carchase_core/geometry/box.hpp"
#include "carchase_core/rules.hpp"

namespace carchase {

class LiveCheck {
 public:
  // A robot's pose when it has driven that distance.
  struct Waypoint {
    double distance;
    Pose pose;
  };
  struct Robot {
    double reached, stopping;       // where it is, and the first place at which it can be at rest
    std::vector<Rule> before, now;  // its rules without the changes, and with them
  };
  // Two robots that may be too near each other, each with its distance.
  struct Fault {
    int first, second;
    double first_at, second_at;
  };

  explicit LiveCheck(double clearance) : clearance_(clearance) {}

  void place(int robot, const Footprint& footprint, const Waypoint& where);
  void remove(int robot);
  // Ends the robot's route at that distance, and forgets the part that it has driven.
  void cut(int robot, double distance, double reached);
  // Adds a leg. It may begin nearer than the clearance to the `neighbours`, but gets no nearer.
  void extend(int robot, const std::vector<Waypoint>& leg, const std::vector<int>& neighbours);

  // Judges the changes since the last call. There is an entry for each robot's number.
  std::optional<Fault> fault(const std::vector<Robot>& robots);

 private:
  struct Route;
  std::optional<Fault> fault_between(int first, int second, const std::vector<Robot>& robots,
                                     double first_from) const;

  double clearance_;
  // Routes never change once they are made, so a copy of the check is cheap, and serves to undo.
  std::vector<std::shared_ptr<const Route>> routes_;
  std::vector<double> new_beyond_;  // for each robot; infinite if nothing is new
};

}  // namespace carchase
