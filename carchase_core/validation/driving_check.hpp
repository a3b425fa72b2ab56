// Whether one robot can drive its trajectory, and whether the velocity and curvature that the plan
// states agree with the poses.
#pragma once

#include "carchase_core/validation/final_check.hpp"

namespace carchase {

// Each fault completes "NAME ...". Limits are held over every run of samples, so the verdict does
// not depend on how dense they are.
std::vector<std::string> driving_faults(const Trajectory& trajectory, const Rates& rates,
                                        double tolerance);

}  // namespace carchase
