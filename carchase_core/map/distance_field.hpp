// The distance to one target point round the obstacles, for a disc that can move in any direction.
// This is the obstacle heuristic of Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010). Where
// the site's rules make driving more costly, such as in a slow zone, distances are scaled up to
// match.
//
// Distances are estimates, but if `connected` is false, that is a proof. A field is immutable.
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
    Point downhill;  // the direction of falling distance; not normalised, and zero if unknown
  };

  // How much of the map the field covers: all routes that are no longer than `stretch` times the
  // shortest route, plus `detour` metres.
  struct Extent {
    double stretch, detour;
  };

  // Searches from `target` towards `source`. Outside the extent, readings are lower bounds.
  DistanceField(const Passages& passages, const TravelRules& rules, Point target, Point source,
                Extent extent, const Deadline& deadline, const CellCosts* cell_costs = nullptr);

  // False proves that no footprint containing the disc can get from the source to the target.
  bool connected() const { return connected_; }
  std::size_t bytes() const { return distances_.size() * sizeof(float); }
  Reading at(Point point) const;

  // Returns the reading of a field without obstacles at this offset from its target. `dx` and `dy`
  // must not be negative.
  static double in_the_open(double dx, double dy) {
    return (std::max(dx, dy) + 0.4 * std::min(dx, dy)) / kMeanExcess;
  }

  // An 8-connected grid overstates distances by 0 to 8%. Readings are divided by this factor.
  static constexpr double kMeanExcess = 1.03;

 private:
  // `unit` converts the spread's costs to metres.
  template <class AnySpread>
  void fill(AnySpread& spread, Passages::Cell from, double unit, Extent extent,
            const Deadline& deadline);

  double corner_, side_;  // as in `Passages`
  Point source_;
  Point low_, high_;  // the bounds on the disc's centre
  bool connected_ = false;
  // A lower bound on the length of any route through a cell that the search did not reach.
  double frontier_ = kInfinity;
  // The largest difference between adjacent cells that interpolation uses, in metres, or 0 for no
  // limit. It smooths jumps in the distance, such as just past an exit from a one-way zone.
  float steepest_ = 0;
  int first_column_ = 0, first_row_ = 0, columns_ = 0, rows_ = 0;
  std::vector<float> distances_;
};

}  // namespace carchase
