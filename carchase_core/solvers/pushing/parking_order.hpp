// Chooses which robot of a crowd goes to its goal next, and prices the spots where the others may
// park meanwhile. It judges by the robots' unhindered paths, which are called their lanes here.
#pragma once

#include "carchase_core/map/traps.hpp"
#include "carchase_core/solvers/pushing/parked_plan.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct ParkingOrderTuning {
  // Where a lane crosses another robot's goal, the crossing has the weight 1 / (1 + crossing_decay
  // * the steps that are left of the lane).
  double crossing_decay = 0.3;
  // The robot with the lowest score goes next. The next six values weigh the terms of that score.
  // The first term is log(how much others cross the robot's goal / how much the robot crosses
  // theirs).
  double per_crossing = 3;
  double per_spot_on_lane = 0.3;   // for each robot parked on its lane
  double per_spot_on_goal = 2;     // for each robot parked on its goal
  double per_step_in_use = 0.045;  // for each step that it would wait for its goal to be free
  double per_failure = 5;          // for each time that it has failed to reach its goal
  double chance = 0.3;             // for a random number below 1
  // In steps: a parking spot costs this times the square root of the number of lanes over it.
  double lane_price = 4;
  // In steps: what a parking spot costs for each goal that it covers.
  double goal_price = 3;
  // A parking spot also costs this share of the time to drive straight from there to the robot's
  // goal.
  double remoteness_share = 0.2;
  // The search for pockets models a robot as a disc. The disc's centre keeps this many radii away
  // from parked robots.
  double berth = 1.3;
};

class ParkingOrder {
 public:
  ParkingOrder(const Fleet& fleet, const ParkedPlan& plan, Random& random, bool heeds_traps);

  bool is_parked(int robot) const { return parked_[robot]; }
  int failures(int robot) const { return failures_[robot]; }
  std::vector<int> unparked() const;

  // Returns the robot to send to its goal next. If possible, that is a robot whose goal shuts in no
  // other goal.
  int next();
  // True if a robot at `box` would be shut in, once the robot that `next` returned is at its goal.
  bool shuts_in(const Box& box) const { return pockets_ && pockets_->shut_in(box); }
  // True if the robot should not park at `box`, because it could not get from there to its goal.
  // That is so if `shuts_in(box)`. With `heeds_traps`, it is also so if robots have already cut the
  // box off: a path that is planned again from the start may lead to such a place. That test is
  // optional, because yet another path may well get the robot out in time.
  bool is_trap(int robot, const Box& box) const;

  void park(int robot);
  void unpark(int robot);
  void note_failure(int robot) { ++failures_[robot]; }

  // Returns the cost, in seconds, of parking the robot at `pose`.
  double parking_price(int robot, const Pose& pose) const;

 private:
  bool is_to_park(int robot) const;
  struct Crossing {
    int goal;
    double weight;
  };
  // The robots whose lanes and goals are covered by the parking spot at the end of `path`.
  struct Blocking {
    TimedPathPtr path;
    std::vector<int> lanes, goals;
  };

  Box goal_of(int robot) const {
    return fleet_.unhindered(robot)->reservations.back().sweep.cover();
  }
  // Lists in `found` the other robots that have yet to park, and whose lanes or goals meet the box.
  void lanes_over(const Box& box, int robot, Blocking& found) const;
  double steps_in_use(int robot) const;
  std::vector<std::pair<double, int>> by_score();

  const Fleet& fleet_;
  const ParkedPlan& plan_;
  ReservationTable lanes_;
  // Both are empty on a very large map. Pockets leave room for manoeuvring, and traps do not.
  std::optional<Pockets> pockets_;
  std::optional<Traps> traps_;
  std::vector<std::vector<Crossing>> crossings_;
  std::vector<Blocking> blocking_;
  std::vector<double> luck_;
  std::vector<bool> parked_;
  std::vector<int> failures_;
  mutable std::vector<Nearby> near_;  // scratch space
  mutable Blocking found_;            // scratch space
};

}  // namespace carchase
