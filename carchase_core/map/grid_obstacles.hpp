// The obstacles of an occupancy grid. Each blocked cell is a solid square. Within each tile of the
// grid, blocked cells are merged into rectangles, so that a long wall needs few tests.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/obstacles.hpp"

namespace carchase {

class GridObstacles final : public Obstacles {
 public:
  // If `walled` is false, the space outside the grid is free.
  GridObstacles(const CellMap& map, const Deadline& deadline, bool walled = true);

 private:
  // In cells from the corner of its tile; the upper ends are excluded.
  struct Rectangle {
    std::uint8_t left, bottom, right, top;
  };

  bool hits_inside(const Box& box, double span_x, double span_y, double gap) const override;
  double room_inside(double x, double y, double limit) const override;

  void merge_tile(const CellMap& map, int tile_column, int tile_row);
  // Calls `near(dx, dy, half_x, half_y)` for the rectangles around the point, where dx and dy are
  // relative to the point. Calls `found()` whenever `near` is true for a rectangle of blocked
  // cells. Stops and returns true once `found` does.
  template <class Near, class Found>
  bool any_near(double x, double y, double span_x, double span_y, Near near, Found found) const;

  double resolution_;
  int tile_cells_;
  Buckets tiles_;
  std::vector<std::uint32_t> first_;  // for each tile, its first index in rectangles_
  // The rectangles of all tiles. A tile with more than one begins with their bounding box.
  std::vector<Rectangle> rectangles_;
};

}  // namespace carchase
