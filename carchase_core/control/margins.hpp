// How near a robot may seem to come to something, given that its pose is only an estimate.
#pragma once

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// A robot may always be this many metres off its path, or it could not leave a tight start.
constexpr double kUnavoidableError = 0.02;

// Returns the metres that are kept for localisation error: the robot's half of the clearance, less
// what tracking uses up.
inline double localisation_margin(double clearance, const Settings& settings) {
  constexpr double kLeastMargin = 0.015;
  return std::max(clearance / 2 - settings.max_sway - 0.01, kLeastMargin);
}

// Returns how much of the room between its path and the map's obstacles a robot may use.
inline double usable_room(double room, double margin) {
  return std::max({room - margin, room / 3, kUnavoidableError});
}

}  // namespace carchase::control
