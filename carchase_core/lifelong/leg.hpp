// Makes a leg of a live schedule from a finished path: how long each move takes a real robot.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/timing/timetable.hpp"

namespace carchase {

// For a robot that has the floor to itself, from rest to rest.
Timetable timetable_alone(const TimedPathPtr& path, const Vehicle& vehicle,
                          const Deadline& deadline);

// `distance` is the robot's where the path begins, and `departure` the length of that straight.
Leg make_leg(const Path& path, const Timetable& timetable, const Vehicle& vehicle, double distance,
             bool rolls_in, double departure);

}  // namespace carchase
