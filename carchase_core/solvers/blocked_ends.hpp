// Refuses starts and goals that the map or the site's rules make unusable, and says what would
// help.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"

namespace carchase {

// Each throws a PlanningError. A departure belongs to the start, and an approach to the goal.
void refuse_blocked_starts(const Problem& problem, const World& world, const Settings& settings);
void refuse_blocked_goals(const Problem& problem, const World& world, const Settings& settings);

bool has_open_approach(const Robot& robot, const World& world, const Settings& settings);

// These are the end of a message, or empty if nothing would help. The start lies so deep in
// something, and the goal is blocked or overlaps another.
std::string advice_on_start(double depth);
std::string advice_on_goal(const Problem& problem, int robot, const World& world,
                           const Settings& settings);

}  // namespace carchase
