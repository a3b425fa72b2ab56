// What robots that stand about add to the cost of the cells of a distance field.
#pragma once

#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class CellTolls {
 public:
  // A plain cell costs so many units, and none has a toll of more than the second number.
  static constexpr int kPlain = 5, kMost = 200, kClosed = 255;

  explicit CellTolls(const Passages& passages)
      : passages_(passages), tolls_(passages.size()), nearest_(tolls_.size()) {}

  const Passages& passages() const { return passages_; }
  int operator[](int cell) const { return tolls_[cell]; }

  // A cell costs `toll` plain ones more, which may be infinite, if the box leaves the disc no room
  // there. A gap that is less than `spare` metres wider than the disc costs up to `tight_toll`,
  // since a car needs more room than a disc does.
  void add(const Box& box, double toll, double spare, double tight_toll) {
    const double radius = passages_.radius(), width = 2 * radius;
    passages_.for_cells_near(
        box, radius + spare + passages_.side(), [&](int cell, double distance) {
          if (tolls_[cell] == kClosed) return;
          const double other = nearest_[cell] > 0 ? nearest_[cell] : passages_.room(cell);
          nearest_[cell] = float(std::max(std::min(other, distance), kRounding));
          const double gap = distance + other;
          const bool touches = distance < radius - passages_.side() / 2 || (gap < width);
          const double added =
              touches ? toll : tight_toll * std::clamp(1 - (gap - width) / spare, 0., 1.);
          tolls_[cell] = added == kInfinity
                             ? kClosed
                             : std::uint8_t(std::min<double>(tolls_[cell] + kPlain * added, kMost));
        });
  }

 private:
  const Passages& passages_;
  std::vector<std::uint8_t> tolls_;
  std::vector<float> nearest_;  // the distance to a box or wall; 0 until a box is near
};

}  // namespace carchase
