// The robots of one call, in the map's own coordinates.
#pragma once

#include <string>

#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// Robots are numbered through `robots` and then through `reserved`.
struct Problem {
  std::vector<std::string> names;
  std::vector<Robot> robots;
  std::vector<Track> reserved;

  int planned() const { return static_cast<int>(robots.size()); }
  int size() const { return static_cast<int>(robots.size() + reserved.size()); }

  const Body& body(int robot) const {
    return robot < planned() ? robots[robot].vehicle.body
                             : reserved[robot - planned()].vehicle.body;
  }
  Pose start(int robot) const {
    return robot < planned() ? robots[robot].start : reserved[robot - planned()].at(0).pose;
  }
  Pose goal(int robot) const {
    return robot < planned() ? robots[robot].goal : reserved[robot - planned()].samples.back().pose;
  }

  double mean_body_size() const {
    double sum = 0;
    for (int robot = 0; robot < size(); ++robot) sum += body(robot).size();
    return sum / size();
  }
};

}  // namespace carchase
