// The extra cost that standing robots add to the cells of a distance field.
#pragma once

#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class CellCosts {
 public:
  static constexpr int kPlain = 5;     // the cost of crossing an ordinary cell
  static constexpr int kMost = 200;    // the largest extra cost of a cell that can be entered
  static constexpr int kClosed = 255;  // marks a cell that cannot be entered

  explicit CellCosts(const Passages& passages)
      : passages_(passages), cell_costs_(passages.size()), nearest_(cell_costs_.size()) {}

  const Passages& passages() const { return passages_; }
  int operator[](int cell) const { return cell_costs_[cell]; }

  // Adds a robot that stands at `box`. A cell in which the box leaves no room for the disc gets
  // `extra_cost`, which may be infinite. A cell in a gap that is less than `spare` metres wider
  // than the disc gets up to `tight_cost`, because a car needs more room than a disc. Both costs
  // are multiples of the cost of an ordinary cell.
  void add(const Box& box, double extra_cost, double spare, double tight_cost) {
    const double radius = passages_.radius(), width = 2 * radius;
    passages_.for_cells_near(
        box, radius + spare + passages_.side(), [&](int cell, double distance) {
          if (cell_costs_[cell] == kClosed) return;
          const double other = nearest_[cell] > 0 ? nearest_[cell] : passages_.room(cell);
          nearest_[cell] = float(std::max(std::min(other, distance), kRounding));
          const double gap = distance + other;
          const bool touches = distance < radius - passages_.side() / 2 || (gap < width);
          const double added =
              touches ? extra_cost : tight_cost * std::clamp(1 - (gap - width) / spare, 0., 1.);
          cell_costs_[cell] =
              added == kInfinity
                  ? kClosed
                  : std::uint8_t(std::min<double>(cell_costs_[cell] + kPlain * added, kMost));
        });
  }

 private:
  const Passages& passages_;
  std::vector<std::uint8_t> cell_costs_;
  // For each cell, the distance to the nearest box or wall. It is 0 until a box is added nearby.
  std::vector<float> nearest_;
};

}  // namespace carchase
