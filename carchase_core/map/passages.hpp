// Where a disc can pass, on a grid of square cells. Distance fields spread over this grid.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "carchase_core/map/obstacles.hpp"

namespace carchase {

// A border between two cells is closed only if the disc's centre fits nowhere on it. So a footprint
// that contains the disc cannot get anywhere that open borders do not lead. Borders are examined
// when first asked for, by any thread.
class Passages {
 public:
  static constexpr int kEast = 1, kNorth = 2;

  struct Cell {
    std::int16_t column, row;
  };

  // `overhang` is how far off the map the disc's centre may be. Cells are a little smaller than the
  // radius, over the `fineness`.
  Passages(const Obstacles& obstacles, double radius, double overhang, int fineness = 1);

  double radius() const { return radius_; }
  double overhang() const { return overhang_; }
  double side() const { return side_; }
  // The outermost cells are closed all round, so every open cell has eight neighbours.
  int columns() const { return columns_; }
  int rows() const { return rows_; }
  // Both coordinates of the outer corner of the first cell.
  double corner() const { return corner_; }

  // The nearest that is not outermost.
  int column_at(double x) const {
    return int(std::clamp((x - corner_) / side_, 1., columns_ - 2.));
  }
  int row_at(double y) const { return int(std::clamp((y - corner_) / side_, 1., rows_ - 2.)); }

  // Which of the cell's east and north borders are open.
  int open(int cell) const {
    const int known = borders_[cell].load(std::memory_order_relaxed);
    return known != 0 ? known : examine(cell);
  }

  // Calls `visit(column, row, diagonal)` for each of the eight that open borders lead to.
  template <class Visit>
  void for_neighbours(Cell cell, Visit visit) const {
    const int column = cell.column, row = cell.row, columns = columns_;
    const int index = row * columns + column;
    const auto sideways = [&](int from, int way) {
      return open(way > 0 ? from : from - 1) & kEast;
    };
    const auto upright = [&](int from, int way) {
      return open(way > 0 ? from : from - columns) & kNorth;
    };
    for (const int way : {1, -1}) {
      if (upright(index, way)) visit(column, row + way, false);
      const bool beside = sideways(index, way);
      if (beside) visit(column + way, row, false);
      for (const int up : {1, -1}) {
        if ((beside && upright(index + way, up)) ||
            (upright(index, up) && sideways(index + up * columns, way))) {
          visit(column + way, row + up, true);
        }
      }
    }
  }

 private:
  static constexpr int kKnown = 4;

  int examine(int cell) const;
  bool fits_on(double x, double y, double half_x, double half_y, int halvings) const;

  const Obstacles& obstacles_;
  double radius_, overhang_, side_, corner_;
  int columns_, rows_;
  // From calloc, so that the unvisited parts of a large map take no memory.
  std::unique_ptr<std::atomic<std::uint8_t>[], decltype(&std::free)> borders_;
};

}  // namespace carchase
