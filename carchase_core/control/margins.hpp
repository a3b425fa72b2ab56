// How near a robot may seem to come to something, given that its pose is only an estimate.
#pragma once

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// Metres off its path that a robot may always be, or it could not leave a tight start.
constexpr double kUnavoidableError = 0.02;

// A robot's half of the clearance, less what tracking uses up, is for localisation error.
inline double localisation_margin(double clearance, const Settings& settings) {
  constexpr double kLeastMargin = 0.015;
  return std::max(clearance / 2 - settings.max_sway - 0.01, kLeastMargin);
}

// How much of the room between its path and the map a robot may stray into.
inline double usable_room(double room, double margin) {
  return std::max({room - margin, room / 3, kUnavoidableError});
}

}  // namespace carchase::control
