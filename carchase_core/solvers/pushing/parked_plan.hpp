// A plan in which every robot has a path that ends at a rest: at first its start, in the end its
// goal. Others keep off the moves. They may plan through a rest at a toll, unless it is held, but
// then have to push its robot away.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class ParkedPlan {
 public:
  // Pinned robots are in the fleet's own table, so they are left out of these.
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
  // All moves, and the rests that are held.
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

  // A query for which the rests that are not held cost their tolls, or else are hard too.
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
