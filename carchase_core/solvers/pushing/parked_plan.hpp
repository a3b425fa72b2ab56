// A plan in which every robot's path ends at a parking spot, where the robot can stay for ever. At
// first that spot is the robot's start, and in the end its goal.
//
// Other robots must avoid all moves, and the parked robots that are fixed. They may plan through
// any other parked robot at a cost, but then have to push that robot away.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class ParkedPlan {
 public:
  // Pinned robots are in the fleet's own table, so they are left out of this plan's tables.
  ParkedPlan(const Fleet& fleet, double pushing_cost)
      : fleet_(fleet),
        paths_(fleet.size()),
        is_fixed_(fleet.size()),
        pushing_costs_(fleet.size(), pushing_cost),
        fixed_(fleet.empty_table()),
        movable_(fleet.empty_table()) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      const Agent& agent = fleet.agent(robot);
      const Pose& start = fleet.problem.robots[robot].start;
      paths_[robot] = agent.timed({start, agent.at_start.margin()}, {});
      if (!fleet.is_pinned(robot)) movable_.add(parking_spot(robot));
    }
  }

  const TimedPaths& paths() const { return paths_; }
  const Reservation& parking_spot(int robot) const { return paths_[robot]->reservations.back(); }
  bool is_fixed(int robot) const { return is_fixed_[robot]; }
  // The reservations of all moves, and of the parked robots that are fixed.
  const ReservationTable& fixed() const { return fixed_; }
  const ReservationTable& movable() const { return movable_; }

  void place(int robot, TimedPathPtr path) {
    fixed_.remove(paths_[robot]->reservations.data(), &parking_spot(robot));
    table_for_spot_of(robot).remove(parking_spot(robot));
    paths_[robot] = std::move(path);
    fixed_.add(paths_[robot]->reservations.data(), &parking_spot(robot));
    table_for_spot_of(robot).add(parking_spot(robot));
  }
  void set_fixed(int robot, bool fixed) {
    table_for_spot_of(robot).remove(parking_spot(robot));
    is_fixed_[robot] = fixed;
    table_for_spot_of(robot).add(parking_spot(robot));
  }
  void set_pushing_cost(int robot, double pushing_cost) { pushing_costs_[robot] = pushing_cost; }

  // Returns a query that avoids all that is fixed. If `may_push` is set, the path may lead through
  // the other parked robots at their pushing costs. Otherwise it must avoid them too.
  LowLevelQuery query(bool may_push) const {
    LowLevelQuery query = fleet_.query();
    query.conflict_cost = kInfinity;
    query.surroundings.planned = &fixed_;
    if (may_push) {
      query.movable = {&movable_, pushing_costs_.data()};
    } else {
      query.surroundings.constraints = &movable_;
    }
    return query;
  }

 private:
  ReservationTable& table_for_spot_of(int robot) { return is_fixed_[robot] ? fixed_ : movable_; }

  const Fleet& fleet_;
  TimedPaths paths_;
  std::vector<bool> is_fixed_;
  std::vector<double> pushing_costs_;
  ReservationTable fixed_, movable_;
};

}  // namespace carchase
