// Records where robots drive: for each cell of the map, the share of recent routes that cross it. A
// robot that needs a parking spot uses this to avoid busy cells.
#pragma once

#include <vector>

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

class Lanes {
 public:
  // `size` is the size of a typical footprint, in metres.
  Lanes(const Obstacles& map, double size)
      : cells_(Buckets::over(map.width(), map.height(), size / 3, 2048)),
        counts_(cells_.size()),
        last_route_(cells_.size()) {}

  void add(const Path& path, const Footprint& footprint) {
    ++routes_;
    Pose pose = path.start;
    for (const Step& step : path.steps) {
      for_cells(Sweep::of(footprint, pose, step.primitive).cover(), [&](int cell) {
        if (last_route_[cell] != routes_) ++counts_[cell];
        last_route_[cell] = routes_;
      });
      pose = advance(pose, step.primitive);
    }
    if (++total_ < kMemory) return;
    for (float& count : counts_) count /= 2;
    total_ /= 2;
  }

  // Returns the share of recent routes that cross a cell, averaged over the cells under the box.
  double share(const Box& box) const {
    double sum = 0, cells = 0;
    for_cells(box, [&](int cell) {
      sum += counts_[cell];
      ++cells;
    });
    return sum == 0 ? 0 : sum / (cells * total_);
  }

 private:
  // When the total reaches this many routes, all counts are halved, so that old routes fade.
  static constexpr double kMemory = 1000;

  template <class Visit>
  void for_cells(const Box& box, Visit visit) const {
    const Buckets::Range range = cells_.around(box.x, box.y, box.half_span_x(), box.half_span_y());
    const double side = 1 / cells_.per_metre;
    for (int row = range.first_row; row <= range.last_row; ++row) {
      for (int column = range.first_column; column <= range.last_column; ++column) {
        if (distance_to_point(box, (column + 0.5) * side, (row + 0.5) * side) < side / 2)
          visit(row * cells_.columns + column);
      }
    }
  }

  Buckets cells_;
  std::vector<float> counts_;
  std::vector<unsigned> last_route_;
  unsigned routes_ = 0;
  double total_ = 0;
};

}  // namespace carchase
