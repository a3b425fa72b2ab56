// Converts the trajectory of a reserved robot, which is already driving or parked, into
// reservations that the planned robots must avoid.
#pragma once

#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

// The reservations cover the robot's whole motion from time 0 on, and its last pose for ever.
struct TrajectoryReservations {
  TrajectoryReservations(const Trajectory& trajectory, double gap, int robot);

  // Makes the reservations begin earlier, as if the robot came sooner. The shift grows linearly
  // from 0 at time 0 to `seconds` at the time `by`, or at 2 * `seconds` if that is later. It then
  // stays at `seconds`.
  void bring_forward(double by, double seconds);

  Reservations reservations;
  std::vector<double> due;     // when each reservation begins, before `bring_forward`
  std::vector<double> driven;  // the metres driven when each reservation begins
  NeighbourGaps neighbour_gaps;
};

}  // namespace carchase
