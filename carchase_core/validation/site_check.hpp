// Checks that one robot obeys the site's speed limits and one-way zones. Also checks that the speed
// limits which its plan states are low enough, because an executor drives by those.
#pragma once

#include "carchase_core/map/site_rules.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

// Returns the faults. Each is the rest of a sentence that begins with the robot's name.
std::vector<std::string> site_faults(const Trajectory& trajectory, const Rates& rates,
                                     const SiteRules& rules, double tolerance,
                                     const Deadline& deadline);

}  // namespace carchase
