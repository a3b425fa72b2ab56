// Checks a live schedule's changes for collisions between robots, before any robot gets them.
//
// The check keeps its own copy of each route, made from the samples that the robot is sent. It uses
// nothing of the search, the forecast or the reservations. Wherever two routes come nearer than the
// clearance, a rule must keep the two robots from being at those two places at once.
//
// The check judges only what a change adds: new parts of routes, and places whose rule the change
// has removed. It is not a fault if a robot is placed where another robot cannot stop in time.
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
    Footprint footprint;
  };
  struct Robot {
    double reached, stopping;  // where it is, and the first place at which it can be at rest
    // Its rules before and after the changes. They are the same object if nothing has changed.
    const std::vector<Rule>&before, &now;
  };
  // Two robots that may come too near each other, and the distance of each at that place.
  struct Fault {
    int first, second;
    double first_at, second_at;
  };

  explicit LiveCheck(double clearance) : clearance_(clearance) {}

  void place(int robot, const Waypoint& where);
  // Sets the footprint with which the robot stands at the end of its route.
  void resize(int robot, const Footprint& footprint);
  void remove(int robot);
  // Ends the robot's route at that distance, and forgets the part that it has driven.
  void cut(int robot, double distance, double reached);
  // Adds a leg. The leg may begin nearer than the clearance to the `neighbours`, and may touch
  // them. It must not overlap them more than at its start. The last waypoint may have a larger
  // footprint than the others, if the robot picks up a load there.
  void extend(int robot, const std::vector<Waypoint>& leg, const std::vector<int>& neighbours);

  // Returns a fault in the changes since the last call, if there is one. `robots` has an entry for
  // every robot number.
  std::optional<Fault> fault(const std::vector<Robot>& robots);

 private:
  struct Route;
  std::vector<int> leaders_with_relaxed_rules(int follower, const Robot& own) const;
  std::optional<Fault> fault_between(int first, int second, const std::vector<Robot>& robots,
                                     double first_from) const;

  double clearance_;
  // Routes never change once they are made. So copying the check is cheap, and a copy serves to
  // undo changes.
  std::vector<std::shared_ptr<const Route>> routes_;
  std::vector<double> new_beyond_;  // the distance beyond which each route is new, or infinity
};

}  // namespace carchase
