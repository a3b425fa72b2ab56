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

  // `overhang` is how far off the map the disc's centre may be.
  Passages(const Obstacles& obstacles, double radius, double overhang);

  double radius() const { return radius_; }
  double overhang() const { return overhang_; }
  double side() const { return side_; }
  // The outermost cells are closed all round, so every open cell has eight neighbours.
  int columns() const { return columns_; }
  int rows() const { return rows_; }
  // Both coordinates of the outer corner of the first cell.
  double corner() const { return corner_; }

  // Which of the cell's east and north borders are open.
  int open(int cell) const {
    const int known = borders_[cell].load(std::memory_order_relaxed);
    return known != 0 ? known : examine(cell);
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
