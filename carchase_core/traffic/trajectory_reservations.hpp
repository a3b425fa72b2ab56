// Turns the trajectory of a reserved robot, which is already under way or parked, into reservations
// for the others to plan round.
#pragma once

#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// They cover all that the robot sweeps from time 0 on, and its last pose for ever.
struct TrajectoryReservations {
  TrajectoryReservations(const Trajectory& trajectory, double gap, int robot);

  // Makes the robot seem to come sooner: by `seconds` from the time `by` on, and in proportion
  // before.
  void bring_forward(double by, double seconds);

  Reservations reservations;
  std::vector<double> due;     // when each truly begins
  std::vector<double> driven;  // metres along the trajectory at which each begins
  NeighbourGaps neighbour_gaps;
};

}  // namespace carchase
