// Whether one robot can drive its track, and whether the plan says truly how it does.
#pragma once

#include "carchase_core/validation/final_check.hpp"

namespace carchase {

// Limits are held over every run of samples, so the verdict does not depend on how dense they are.
std::vector<std::string> driving_faults(const Robot& robot, const Track& track, const Rates& rates,
                                        double tolerance);

}  // namespace carchase
