// The distance to one point round the obstacles, for a disc that can move in any direction. It is
// the obstacle heuristic of Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010).
//
// Readings are estimates, but `connected` is a proof when false. A field never changes once made.
#pragma once

#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/passages.hpp"

namespace carchase {

class DistanceField {
 public:
  struct Point {
    double x, y;
  };
  struct Reading {
    double distance;
    Point downhill;  // not normalised; zero where unknown
  };

  // Spreads from `target` towards `source`, over all ways that are up to `detour` metres plus
  // `stretch` times as long as the shortest. Beyond those, readings are lower bounds.
  DistanceField(const Passages& passages, Point target, Point source, double stretch, double detour,
                const Deadline& deadline);

  // False proves that no footprint containing the disc can get from the source to the target.
  bool connected() const { return connected_; }
  std::size_t bytes() const { return distances_.size() * sizeof(float); }
  Reading at(Point point) const;

  // What a field reads at this (positive) offset from its target with nothing in the way.
  static double in_the_open(double dx, double dy) {
    return (std::max(dx, dy) + 0.4 * std::min(dx, dy)) / kMeanExcess;
  }

  // Eight directions overstate a distance by 0 to 8%. Readings are divided by this.
  static constexpr double kMeanExcess = 1.03;

 private:
  double corner_, side_;  // of the cells
  Point source_;
  bool connected_ = false;
  double frontier_ = kInfinity;  // a way through any cell that was not reached is this long
  int first_column_ = 0, first_row_ = 0, columns_ = 0, rows_ = 0;
  std::vector<float> distances_;
};

}  // namespace carchase
