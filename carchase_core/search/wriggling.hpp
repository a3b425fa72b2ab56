// Gets a robot out of a spot that is too tight for the finest motion primitives. It works as a
// driver leaves a short parking space: to and fro, each time as far as there is room.
#pragma once

#include <optional>

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/trip.hpp"

namespace carchase {

// Returns a path out of the spot, or nothing. The path ends with the full margin, after a move of
// the robot's own length. It is empty if the robot already has room for such a move. The vehicle
// must be able to drive both forwards and in reverse.
std::optional<Path> wriggle_out(const Trip& trip, const Pose& start, const Deadline& deadline);

}  // namespace carchase
