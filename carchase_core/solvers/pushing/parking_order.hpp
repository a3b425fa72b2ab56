// Which robot of a crowd should go to its goal next, and where the others are least in the way
// meanwhile. It judges by the robots' unhindered paths, which it calls their lanes.
#pragma once

#include "carchase_core/map/traps.hpp"
#include "carchase_core/solvers/pushing/parked_plan.hpp"
#include "carchase_core/solvers/random.hpp"

namespace carchase {

struct ParkingOrderTuning {
  // A lane that crosses a goal weighs 1 over 1 plus this for each step that it has yet to go.
  double crossing_decay = 0.3;
  // The lowest score goes next. It adds these up: the logarithm of how much the robot's goal is
  // crossed over how much it crosses others', the rests on its lane and on its goal, the steps for
  // which its goal is still in use, its failures, and chance.
  double per_crossing = 3, per_spot_on_lane = 0.3, per_spot_on_goal = 2, per_step_in_use = 0.045;
  double per_failure = 5, chance = 0.3;
  // In steps: the price of a refuge for the root of the lanes over it, and for each goal. It also
  // costs a share of the way from there to the robot's goal.
  double lane_price = 4, goal_price = 3, remoteness_share = 0.2;
  // A disc that stands for a car keeps this many times its radius from parked robots.
  double berth = 1.3;
};

class ParkingOrder {
 public:
  ParkingOrder(const Fleet& fleet, const ParkedPlan& plan, Random& random, bool heeds_traps);

  bool is_parked(int robot) const { return parked_[robot]; }
  int failures(int robot) const { return failures_[robot]; }
  std::vector<int> unparked() const;

  // If it can, one whose goal shuts in no other goal.
  int next();
  // Whether the goal of that last one would shut in a robot there.
  bool shuts_in(const Box& box) const { return pockets_ && pockets_->shut_in(box); }
  // Whether this robot could not get from there to its goal. A path planned afresh may lead back to
  // where others have since shut it in. Another may well get it out in time, so that counts only
  // if it `heeds_traps`.
  bool is_trap(int robot, const Box& box) const;

  void park(int robot);
  void unpark(int robot);
  void note_failure(int robot) { ++failures_[robot]; }

  // Seconds.
  double parking_price(int robot, const Pose& pose) const;

 private:
  bool is_to_park(int robot) const;
  struct Crossing {
    int goal;
    double weight;
  };
  // Whose lanes and goals a robot's rest is on, as of its path then.
  struct Blocking {
    TimedPathPtr path;
    std::vector<int> lanes, goals;
  };

  Box goal_of(int robot) const {
    return fleet_.unhindered(robot)->reservations.back().sweep.cover();
  }
  void lanes_over(const Box& box, int robot, std::vector<int>& lanes,
                  std::vector<int>& goals) const;
  double steps_in_use(int robot) const;
  std::vector<std::pair<double, int>> by_score();

  const Fleet& fleet_;
  const ParkedPlan& plan_;
  ReservationTable lanes_;
  // Neither is there on a vast map. Pockets allow for manoeuvring, and traps do not.
  std::optional<Pockets> pockets_;
  std::optional<Traps> traps_;
  std::vector<std::vector<Crossing>> crossings_;
  std::vector<Blocking> blocking_;
  std::vector<double> luck_;
  std::vector<bool> parked_;
  std::vector<int> failures_;
  mutable std::vector<Nearby> near_;  // scratch space, like the next
  mutable Blocking found_;
};

}  // namespace carchase
