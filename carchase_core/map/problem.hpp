// The robots of one planning call, in the map's coordinates. Some are to be planned. The others are
// reserved: their trajectories are given and cannot change.
#pragma once

#include <string>

#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// Robot indices count through `robots` first, and continue through `reserved`.
struct Problem {
  std::vector<std::string> names;
  std::vector<Robot> robots;
  std::vector<Trajectory> reserved;

  int planned() const { return static_cast<int>(robots.size()); }
  int size() const { return static_cast<int>(robots.size() + reserved.size()); }

  const Vehicle& vehicle(int robot) const {
    return robot < planned() ? robots[robot].vehicle : reserved[robot - planned()].vehicle;
  }
  const Footprint& footprint(int robot) const { return vehicle(robot).footprint; }
  Pose start(int robot) const {
    return robot < planned() ? robots[robot].start : reserved[robot - planned()].at(0).pose;
  }
  Pose goal(int robot) const {
    return robot < planned() ? robots[robot].goal : reserved[robot - planned()].samples.back().pose;
  }

  // True if any planned vehicle must slow down for bends. The search's times are then estimates.
  bool slows_for_bends() const {
    return std::any_of(robots.begin(), robots.end(),
                       [](const Robot& robot) { return robot.vehicle.slows_for_bends(); });
  }

  // Returns the problem as the search needs it. The search prefers driving forwards, so each
  // vehicle that is faster in reverse is turned round: see `Vehicle::is_planned_tail_first`.
  Problem nose_first() && {
    for (Robot& robot : robots) robot = robot.nose_first();
    return std::move(*this);
  }

  double mean_footprint_size() const {
    double sum = 0;
    for (int robot = 0; robot < size(); ++robot) sum += footprint(robot).size();
    return sum / size();
  }
};

}  // namespace carchase
