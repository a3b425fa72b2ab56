// A distance field that knows which way the robot faces: east, north, west or south. It can drive
// to within 45 degrees of that, in either gear, and turn by a quarter where there is room.
//
// A plain field leads a robot nose first into an aisle in which it then has to turn round, and
// cannot tell that reversing along it is slow. Readings are estimates.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_costs.hpp"

namespace carchase {

class HeadingField {
 public:
  // In metres of driving in the cheaper gear. A gear that the robot lacks costs infinitely much.
  struct Costs {
    double forward, reverse;  // of a metre
    double cusp;
    double turning_radius;
    double diagonal;  // of the footprint, with its clearance
  };

  // The poses are those of the disc's middle. It spreads from the goal until it has covered the
  // ways from `start` that cost up to `stretch` times the least.
  HeadingField(const Passages& passages, const CellCosts* cell_costs, const Costs& costs,
               const Pose& start, const Pose& goal, double stretch, const Deadline& deadline);

  // Metres; 0 where it is not known.
  double at(double x, double y, double yaw) const;

 private:
  static constexpr int kHeadings = 4;

  double read(int cell, int heading, double u, double v) const;

  double corner_, side_;
  int columns_, rows_;
  std::vector<int> costs_;  // by cell and heading
  int frontier_ = 0;        // no cost that is not known is lower
};

}  // namespace carchase
