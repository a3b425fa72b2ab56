// A plan in which every robot has a path that ends at a rest: at first its start, in the end its
// goal. Others keep off the moves. They may plan through a rest at a toll, unless it is held, but
// then have to push its robot away.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class ParkedPlan {
 public:
  // Pinned robots are in the fleet's own table, so they are left out of these.
  ParkedPlan(const Fleet& fleet, double extra_cost)
      : fleet_(fleet),
        paths_(fleet.size()),
        held_(fleet.size()),
        cell_costs_(fleet.size(), extra_cost),
        fixed_(fleet.empty_table()),
        movable_(fleet.empty_table()) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      const Agent& agent = fleet.agent(robot);
      const Pose& start = fleet.problem.robots[robot].start;
      paths_[robot] = agent.timed({start, agent.at_start.margin()}, {});
      if (!fleet.is_pinned(robot)) movable_.add(rest(robot));
    }
  }

  const TimedPaths& paths() const { return paths_; }
  const Reservation& rest(int robot) const { return paths_[robot]->reservations.back(); }
  bool is_held(int robot) const { return held_[robot]; }
  // All moves, and the rests that are held.
  const ReservationTable& fixed() const { return fixed_; }
  const ReservationTable& movable() const { return movable_; }

  void place(int robot, TimedPathPtr path) {
    fixed_.remove(paths_[robot]->reservations.data(), &rest(robot));
    table_of_rest(robot).remove(rest(robot));
    paths_[robot] = std::move(path);
    fixed_.add(paths_[robot]->reservations.data(), &rest(robot));
    table_of_rest(robot).add(rest(robot));
  }
  void hold(int robot, bool held) {
    table_of_rest(robot).remove(rest(robot));
    held_[robot] = held;
    table_of_rest(robot).add(rest(robot));
  }
  void set_cell_cost(int robot, double extra_cost) { cell_costs_[robot] = extra_cost; }

  // A query for which the rests that are not held cost their tolls, or else are hard too.
  LowLevelQuery query(bool may_push) const {
    LowLevelQuery query = fleet_.query();
    query.conflict_cost = kInfinity;
    query.surroundings.planned = &fixed_;
    if (may_push) {
      query.movable = {&movable_, cell_costs_.data()};
    } else {
      query.surroundings.constraints = &movable_;
    }
    return query;
  }

 private:
  ReservationTable& table_of_rest(int robot) { return held_[robot] ? fixed_ : movable_; }

  const Fleet& fleet_;
  TimedPaths paths_;
  std::vector<bool> held_;
  std::vector<double> cell_costs_;
  ReservationTable fixed_, movable_;
};

}  // namespace carchase
