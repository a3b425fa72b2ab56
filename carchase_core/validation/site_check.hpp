// Whether one robot obeys the site's speed limits and one-way zones, and whether the limits that
// its plan states, which an executor goes by, are low enough.
#pragma once

#include "carchase_core/map/site_rules.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

// Each fault is the rest of a sentence that begins with the robot's name.
std::vector<std::string> site_faults(const Trajectory& trajectory, const Rates& rates,
                                     const SiteRules& rules, double tolerance,
                                     const Deadline& deadline);

}  // namespace carchase
