// What robots that stand about add to the cost of the cells of a distance field.
#pragma once

#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class CellCosts {
 public:
  // A plain cell costs so many units, and none has a toll of more than the second number.
  static constexpr int kPlain = 5, kMost = 200, kClosed = 255;

  explicit CellCosts(const Passages& passages)
      : passages_(passages), cell_costs_(passages.size()), nearest_(cell_costs_.size()) {}

  const Passages& passages() const { return passages_; }
  int operator[](int cell) const { return cell_costs_[cell]; }

  // A cell costs `toll` plain ones more, which may be infinite, if the box leaves the disc no room
  // there. A gap that is less than `spare` metres wider than the disc costs up to `tight_cost`,
  // since a car needs more room than a disc does.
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
  std::vector<float> nearest_;  // the distance to a box or wall; 0 until a box is near
};

}  // namespace carchase
