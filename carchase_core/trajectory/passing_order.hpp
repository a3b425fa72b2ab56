// Who passes each shared patch of floor first.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// A move of one robot, planned or reserved.
struct Leg {
  const Piece* piece;
  double driven;  // metres along the robot's path at which it begins
};

// For a planned robot, leg n is step n of its route.
std::vector<std::vector<Leg>> legs_of(const Fleet& fleet, const Paths& paths);

// The follower may not begin its leg until the leader has finished its own.
struct Precedence {
  int leader, leader_leg, follower, follower_leg;
};

// By follower and leg. Those that follow from others are mostly left out, as are those between two
// reserved robots. Waits need none: a robot stands only where its next leg begins.
std::vector<Precedence> passing_order(Fleet& fleet, const std::vector<std::vector<Leg>>& legs,
                                      const Deadline& deadline);

}  // namespace carchase
