// Refuses starts and goals that the map or the site's rules make unusable. The message suggests an
// option that would help.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"

namespace carchase {

// Each throws a PlanningError if a pose is blocked. The first also checks the straight departures,
// and the second the straight approaches.
void refuse_blocked_starts(const Problem& problem, const World& world, const Settings& settings);
void refuse_blocked_goals(const Problem& problem, const World& world, const Settings& settings);

// True if the robot's straight approach to its goal is free of obstacles, and obeys the one-way
// zones.
bool has_open_approach(const Robot& robot, const World& world, const Settings& settings);

// Returns the end of a message about a start that overlaps something by `depth` metres: the
// tolerance that would allow the start. Empty if no tolerance would.
std::string advice_on_start(double depth);
// Returns the end of a message about a goal that is blocked or overlaps another goal: the tolerance
// or heading rule that would give the robot room. Empty if neither would.
std::string advice_on_goal(const Problem& problem, int robot, const World& world,
                           const Settings& settings);

// A straight may end where the robot's body has just left a load area. Returns the robot with such
// straights lengthened, so that the rest of its path can keep the clearance.
Robot clear_of_load_areas(Robot robot, const World& world, const Settings& settings);

}  // namespace carchase
