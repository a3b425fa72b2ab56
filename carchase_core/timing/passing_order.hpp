// Derives the passing order from timed paths without conflicts. The order says which robot goes
// first wherever two paths share an area (after Hoenig et al., ICAPS 2016).
//
// Robots that obey the order keep their margins and never deadlock, however late any of them is.
#pragma once

#include "carchase_core/rules.hpp"
#include "carchase_core/traffic/reservation_table.hpp"
#include "carchase_core/traffic/timed_path.hpp"
#include "carchase_core/traffic/trajectory_reservations.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

// A reservation in which a robot moves. Waits need no rules, because a robot stands only inside the
// area of its next move.
struct PathMove {
  const Reservation* reservation;
  double driven;  // metres along the robot's path at which the move begins
  double due;     // for a reserved robot: the time at which the move really begins
};

// Each robot's moves, with the planned robots before the reserved ones. For a planned robot, move n
// is step n of its path.
using FleetMoves = std::vector<std::vector<PathMove>>;

// The result points into the arguments.
FleetMoves moves_of(const TimedPaths& paths, const std::vector<TrajectoryReservations>& reserved);

// A passing rule: the follower may not begin its move until the leader has finished its own.
struct MoveRule {
  int leader, leader_move, follower, follower_move;
};

// Returns the rules, sorted by follower and move. Most rules that follow from others are left out,
// as are all rules between two reserved robots. The first `planned` robots are the planned ones.
// `empty` is an empty table that suits the map and the clearance.
std::vector<MoveRule> derive_rules(const FleetMoves& moves, int planned,
                                   const ReservationTable& empty, Workers& workers,
                                   const Deadline& deadline);

// Returns the same rules with metres along the paths instead of moves, as a plan states them.
PassingOrder by_distance(const std::vector<MoveRule>& rules, const FleetMoves& moves);

}  // namespace carchase
