// A distance field that also has the robot's heading: east, north, west or south. In this model a
// robot drives forwards or in reverse within 45 degrees of its heading, and makes quarter turns
// where there is room.
//
// A `DistanceField` ignores headings. It may lead a robot nose first into an aisle in which the
// robot must then turn round, and it does not know that reversing along the aisle is slow. The
// readings of both fields are estimates.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_costs.hpp"

namespace carchase {

class HeadingField {
 public:
  // Costs are in metres driven in the cheaper direction. A direction in which the robot cannot
  // drive has an infinite cost.
  struct Costs {
    double forward, reverse;  // the cost of driving one metre
    double cusp;
    double turning_radius;
    double diagonal;  // the footprint's diagonal, including its clearance
  };

  // `start` and `goal` are poses of the disc's centre. The field grows from the goal until it
  // covers all routes from `start` that cost up to `stretch` times as much as the cheapest.
  HeadingField(const Passages& passages, const CellCosts* cell_costs, const Costs& costs,
               const Pose& start, const Pose& goal, double stretch, const Deadline& deadline);

  // Returns the estimated cost to the goal in metres, or 0 outside the grid.
  double at(double x, double y, double yaw) const;

 private:
  static constexpr int kHeadings = 4;

  double read(int cell, int heading, double u, double v) const;

  double corner_, side_;
  int columns_, rows_;
  std::vector<int> costs_;  // by cell and heading
  int frontier_ = 0;        // a lower bound on every cost that is still unknown
};

}  // namespace carchase
