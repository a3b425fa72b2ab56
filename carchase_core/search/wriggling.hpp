// Gets a robot out of a spot that is too tight for the finest motion primitives, as a driver gets
// out of a short bay: to and fro, each time as far as there is room.
#pragma once

#include <optional>

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/trip.hpp"

namespace carchase {

// The path ends with the full margin, after a move of the robot's own length. It is empty if the
// robot has room for that where it stands. The vehicle must have both gears.
std::optional<Path> wriggle_out(const Trip& trip, const Pose& start, const Deadline& deadline);

}  // namespace carchase
