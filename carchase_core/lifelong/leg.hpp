// Turns a finished path into a leg of a live schedule, by working out how long a real robot takes
// for each move.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// Returns the timetable of a robot that drives the path from rest to rest, with no other robot
// about.
Timetable timetable_alone(const TimedPathPtr& path, const Vehicle& vehicle,
                          const Deadline& deadline);

// `distance` is the robot's distance at the path's start. `departure` is the length of the straight
// departure with which the path begins.
Leg make_leg(const Path& path, const Timetable& timetable, const Vehicle& vehicle, double distance,
             bool rolls_in, double departure);

}  // namespace carchase
