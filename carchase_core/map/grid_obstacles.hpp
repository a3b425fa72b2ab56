// The obstacles of an occupancy grid. Each blocked cell is a whole square; they are merged into
// rectangles tile by tile, so that a long wall takes few tests.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/obstacles.hpp"

namespace carchase {

class GridObstacles final : public Obstacles {
 public:
  // Without `walled`, all beyond its edges is free.
  GridObstacles(const CellMap& map, const Deadline& deadline, bool walled = true);

 private:
  // In cells from the corner of its tile; the upper ends are excluded.
  struct Rectangle {
    std::uint8_t left, bottom, right, top;
  };

  bool hits_inside(const Box& box, double span_x, double span_y, double gap) const override;
  double room_inside(double x, double y, double limit) const override;

  void merge_tile(const CellMap& map, int tile_column, int tile_row);
  // Calls `near(dx, dy, half_x, half_y)` with rectangles around the point, placed relative to it,
  // and `found` with those for which it holds, until that returns true.
  template <class Near, class Found>
  bool any_near(double x, double y, double span_x, double span_y, Near near, Found found) const;

  double resolution_;
  int tile_cells_;
  Buckets tiles_;
  std::vector<std::uint32_t> first_;  // per tile, into rectangles_
  // Those of a tile are preceded by their bounds, unless there is only one.
  std::vector<Rectangle> rectangles_;
};

}  // namespace carchase
