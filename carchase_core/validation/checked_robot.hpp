// A robot under check: its trajectory, and the times at its ends during which the clearance is
// waived. Waivers are worked out from the samples, not taken from the search.
#pragma once

#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct TimeSpan {
  double begin, end;
};

// While it lasts a robot may come as near as touching, or on leaving overlap by a given depth.
struct Waiver {
  double leaving_until = -kInfinity, arriving_from = kInfinity;

  // The largest gap that is asked at any time in the span.
  double gap(const TimeSpan& span, double clearance, double depth) const {
    if (span.end <= leaving_until) return -depth;
    return span.begin >= arriving_from || leaving_until >= arriving_from ? 0 : clearance;
  }
};

// A start or goal that is short of room has a waiver towards what makes it so: the map, or its
// neighbours. It ends where the robot first leaves the waiver's radius, and that from the map also
// once the robot has driven two lengths in the clear.
struct CheckedRobot {
  const Trajectory* trajectory = nullptr;
  Box start{}, goal{};
  bool start_crowded = false, goal_crowded = false;  // another robot is within the clearance
  Waiver from_map, from_neighbours;
  double depth_in_map = 0;

  // For a planned robot.
  void find_waivers(const Obstacles& map, const CheckSettings& settings);
};

// The planned robots, whose waivers are yet to be found, and then the reserved ones.
std::vector<CheckedRobot> checked_robots(const Problem& problem,
                                         const std::vector<Trajectory>& trajectories,
                                         const CheckSettings& settings);

// The gap that is asked between two robots. Only neighbours at the start or at the goal may be
// nearer than the clearance, and only while both have a waiver.
class PairGap {
 public:
  PairGap(const CheckedRobot& a, const CheckedRobot& b, const CheckSettings& settings);

  // The largest, with each robot anywhere that it is during its own span.
  double operator()(const TimeSpan& of_a, const TimeSpan& of_b) const {
    if (!neighbours_) return clearance_;
    return std::max(a_.gap(of_a, clearance_, depth_), b_.gap(of_b, clearance_, depth_));
  }

 private:
  const Waiver &a_, &b_;
  double clearance_, depth_ = 0;
  bool neighbours_ = false;
};

}  // namespace carchase
