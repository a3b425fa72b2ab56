// Derives the passing order from timed paths without conflicts: who passes each shared patch of
// floor first (after Hoenig et al., ICAPS 2016).
//
// Robots that obey it keep their margins and never deadlock, however late any of them is.
#pragma once

#include "carchase_core/rules.hpp"
#include "carchase_core/traffic/reservation_table.hpp"
#include "carchase_core/traffic/timed_path.hpp"
#include "carchase_core/traffic/trajectory_reservations.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

// A reservation in which a robot moves. Waits need no rules: a robot stands only where its next
// move begins.
struct PathMove {
  const Reservation* reservation;
  double driven;  // metres along the robot's path at which it begins
  double due;     // for a reserved robot: when it truly begins
};

// By robot, planned and then reserved. For a planned robot, move n is step n of its path.
using FleetMoves = std::vector<std::vector<PathMove>>;

// The result points into the arguments.
FleetMoves moves_of(const TimedPaths& paths, const std::vector<TrajectoryReservations>& reserved);

// A rule in terms of moves: the follower may not begin its own until the leader has finished.
struct MoveRule {
  int leader, leader_move, follower, follower_move;
};

// Sorted by follower and move. Rules that follow from others are mostly left out, as are those
// between two reserved robots. The first `planned` robots are not reserved, and `empty` is an empty
// table that suits the map and the clearance.
std::vector<MoveRule> derive_rules(const FleetMoves& moves, int planned,
                                   const ReservationTable& empty, Workers& workers,
                                   const Deadline& deadline);

// The same rules in metres, as a plan states them.
PassingOrder by_distance(const std::vector<MoveRule>& rules, const FleetMoves& moves);

}  // namespace carchase
