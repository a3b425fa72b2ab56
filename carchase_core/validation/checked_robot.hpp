// A robot as the final check sees it: its trajectory, and the times at its two ends during which
// the clearance is waived. Waivers are worked out from the samples, not taken from the search.
#pragma once

#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct TimeSpan {
  double begin, end;
};

// The clearance is waived until `leaving_until`, and again from `arriving_from`. The robot may then
// come as near as touching. While it leaves, it may even overlap by a given depth.
struct Waiver {
  double leaving_until = -kInfinity, arriving_from = kInfinity;

  // Returns the largest gap that is required at any time in the span.
  double gap(const TimeSpan& span, double clearance, double depth) const {
    if (span.end <= leaving_until) return -depth;
    return span.begin >= arriving_from || leaving_until >= arriving_from ? 0 : clearance;
  }
};

// The obstacles that count for one trajectory. They leave out a station's load area while the robot
// drives straight out of that station at its start, or straight into it at its goal.
struct ObstaclesInTime {
  ObstaclesInTime() = default;
  ObstaclesInTime(const World& world, const Robot& robot, const Trajectory& trajectory,
                  double tolerance);

  const Obstacles& at(double time) const {
    return leaving && time <= leaving_until    ? *leaving
           : arriving && time >= arriving_from ? *arriving
                                               : *elsewhere;
  }

  const Obstacles* elsewhere = nullptr;
  const DockObstacles *leaving = nullptr, *arriving = nullptr;
  double leaving_until = -kInfinity, arriving_from = kInfinity;
};

// A start or goal with less room than the clearance gets a waiver towards whatever is too near: the
// map, or neighbouring robots. A waiver ends where the robot first leaves `waiver_radius`. A waiver
// towards the map also ends once the robot has driven two of its lengths with the full clearance.
struct CheckedRobot {
  const Trajectory* trajectory = nullptr;
  Box start{}, goal{};
  bool start_crowded = false, goal_crowded = false;  // another robot is within the clearance
  ObstaclesInTime map;
  Waiver from_map, from_neighbours;
  double depth_in_map = 0;  // metres by which the robot may overlap the map while it leaves

  // Sets the waivers, once `map` is set. Call it only for a planned robot, not for a reserved one.
  void find_waivers(const CheckSettings& settings);
};

// Returns the planned robots, followed by the reserved ones. `find_waivers` has not been called
// yet.
std::vector<CheckedRobot> checked_robots(const Problem& problem,
                                         const std::vector<Trajectory>& trajectories,
                                         const CheckSettings& settings);

// The gap that is required between two robots. Only neighbours at the start or at the goal may be
// nearer than the clearance, and only while both have a waiver.
class PairGap {
 public:
  PairGap(const CheckedRobot& a, const CheckedRobot& b, const CheckSettings& settings);

  // Returns the largest gap that is required while each robot is anywhere in its own span of time.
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
