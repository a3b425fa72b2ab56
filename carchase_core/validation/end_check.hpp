// Checks that one robot begins and ends as it was asked to.
#pragma once

#include <string>

#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// Returns the faults. Each is the rest of a sentence that begins with the robot's name.
std::vector<std::string> end_faults(const Robot& robot, const Trajectory& trajectory,
                                    double tolerance);

}  // namespace carchase
