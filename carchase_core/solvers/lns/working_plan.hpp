// The plan that LNS works on, which may have conflicts. Each robot has a path or, until it gets
// one, a hold on some floor. The reservation table and the list of who conflicts with whom are kept
// up to date; holds are in the table but count as no conflict.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class WorkingPlan {
 public:
  explicit WorkingPlan(const Fleet& fleet);

  const TimedPaths& paths() const { return paths_; }
  const ReservationTable& table() const { return table_; }
  // The robots whose paths conflict with this one's.
  const std::vector<int>& partners(int robot) const { return partners_[robot]; }
  // Whether the path had a conflict when it was placed, if only with a hold.
  bool met_any(int robot) const { return met_any_[robot]; }
  // Pairs of robots.
  int conflicts() const { return conflicts_; }
  std::vector<int> robots_in_conflict() const;

  // Each replaces whatever the robot reserved before.
  void place(int robot, TimedPathPtr path);
  // The same, if the robots that it conflicts with are known.
  void place(int robot, TimedPathPtr path, const std::vector<int>& met);
  void reserve(Reservations placeholder);
  void reserve(const Reservation& start) { reserve(Reservations{start}); }
  void clear(int robot);

 private:
  TimedPaths paths_;
  std::vector<Reservations> placeholders_;
  ReservationTable table_;
  std::vector<std::vector<int>> partners_;
  std::vector<bool> met_any_;
  int conflicts_ = 0;
};

}  // namespace carchase
