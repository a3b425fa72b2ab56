// The distance to one point round the obstacles, for a disc that can move in any direction. It is
// the obstacle heuristic of Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010). A metre of
// floor that the site's rules make dearer counts as so much more.
//
// Readings are estimates, but `connected` is a proof when false. A field never changes once made.
#pragma once

#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_costs.hpp"
#include "carchase_core/map/travel_rules.hpp"

namespace carchase {

class DistanceField {
 public:
  struct Reading {
    double distance;
    Point downhill;  // not normalised; zero where unknown
  };

  // The ways that are up to `detour` metres plus `stretch` times as long as the shortest.
  struct Extent {
    double stretch, detour;
  };

  // Spreads from `target` towards `source`. Beyond the extent, readings are lower bounds.
  DistanceField(const Passages& passages, const TravelRules& rules, Point target, Point source,
                Extent extent, const Deadline& deadline, const CellCosts* cell_costs = nullptr);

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
  // `unit` is the metres of one of the spread's costs.
  template <class AnySpread>
  void fill(AnySpread& spread, Passages::Cell from, double unit, Extent extent,
            const Deadline& deadline);

  double corner_, side_;  // of the cells
  Point source_;
  Point low_, high_;  // the disc's middle stays between these
  bool connected_ = false;
  double frontier_ = kInfinity;  // a way through any cell that was not reached is this long
  // Just past a turn-off, a one-way zone makes the distance leap. Readings take the next cell for
  // no more than this much farther, unless it is 0.
  float steepest_ = 0;
  int first_column_ = 0, first_row_ = 0, columns_ = 0, rows_ = 0;
  std::vector<float> distances_;
};

}  // namespace carchase
