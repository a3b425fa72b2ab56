// Takes the slack out of a plan with acceleration limits, whose stops and short runs the search
// only estimated.
#pragma once

#include "carchase_core/trajectory/passing_order.hpp"
#include "carchase_core/trajectory/timetable.hpp"

namespace carchase {

// Starts runs sooner and drops stops, one robot at a time and keeping the passing order. So the
// plan is valid after every change, and reserved robots keep their times.
void tighten(std::vector<Schedule>& schedules, const Problem& problem, const Paths& paths,
             const std::vector<std::vector<Leg>>& legs, const std::vector<Precedence>& order,
             const Deadline& deadline);

}  // namespace carchase
