// Checks that one robot can drive its trajectory, and that the velocity and curvature which the
// plan states agree with the poses.
#pragma once

#include "carchase_core/validation/final_check.hpp"

namespace carchase {

// Returns the faults. Each is the rest of a sentence that begins with the robot's name. The limits
// are checked over every run of samples, so the verdict does not depend on how dense the samples
// are.
std::vector<std::string> driving_faults(const Trajectory& trajectory, const Rates& rates,
                                        double tolerance);

}  // namespace carchase
