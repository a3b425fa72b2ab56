// The plan that LNS works on, which may have conflicts. Each robot has a path or, until it gets
// one, placeholder reservations. The plan keeps its reservation table and its list of conflicting
// pairs up to date. Placeholders are in the table, but a conflict with a placeholder is not listed.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class WorkingPlan {
 public:
  explicit WorkingPlan(const Fleet& fleet);

  const TimedPaths& paths() const { return paths_; }
  const ReservationTable& table() const { return table_; }
  // The robots whose paths conflict with this robot's path.
  const std::vector<int>& partners(int robot) const { return partners_[robot]; }
  // True if the robot's path had a conflict when it was placed, even if only with a placeholder.
  bool met_any(int robot) const { return met_any_[robot]; }
  // The number of pairs of robots in conflict.
  int conflicts() const { return conflicts_; }
  std::vector<int> robots_in_conflict() const;

  // Gives the robot a path, in place of whatever it reserved before.
  void place(int robot, TimedPathPtr path);
  // The same, for a caller that already knows the robots that the path conflicts with.
  void place(int robot, TimedPathPtr path, const std::vector<int>& met);
  // Gives a robot placeholder reservations, in place of whatever it reserved before.
  void reserve(Reservations placeholder);
  void reserve(const Reservation& start) { reserve(Reservations{start}); }

 private:
  void clear(int robot);

  TimedPaths paths_;
  std::vector<Reservations> placeholders_;
  ReservationTable table_;
  std::vector<std::vector<int>> partners_;
  std::vector<bool> met_any_;
  int conflicts_ = 0;
};

}  // namespace carchase
