// A grid of square cells that records where a disc can pass. Distance fields search this grid.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "carchase_core/geometry/polygon.hpp"
#include "carchase_core/map/obstacles.hpp"

namespace carchase {

template <class Value>
using ZeroedArray = std::unique_ptr<Value[], decltype(&std::free)>;

// Returns an array of zero bytes. The pages that are never touched take no memory, which matters
// for the unvisited parts of a large map.
template <class Value>
ZeroedArray<Value> zeroed_array(std::size_t size) {
  void* memory = std::calloc(size, sizeof(Value));
  if (!memory) throw std::bad_alloc();
  return {static_cast<Value*>(memory), &std::free};
}

// A border between two cells is closed only if the disc's centre fits nowhere on it. A footprint
// that contains the disc can therefore reach only the cells that open borders lead to. Each border
// is tested when it is first needed. Thread-safe.
class Passages {
 public:
  static constexpr int kEast = 1, kNorth = 2;

  struct Cell {
    std::int16_t column, row;
  };

  // `overhang` is how far outside the map the disc's centre may be. A cell's side is a little less
  // than `radius` divided by `fineness`, or larger on a very large map.
  Passages(const Obstacles& obstacles, double radius, double overhang, int fineness = 1);

  double radius() const { return radius_; }
  double overhang() const { return overhang_; }
  double side() const { return side_; }
  // The outermost cells are closed all round, so every open cell has eight neighbours.
  int columns() const { return columns_; }
  int rows() const { return rows_; }
  // The x coordinate of the first cell's outer corner, which equals its y coordinate.
  double corner() const { return corner_; }

  // These return the column or row at a coordinate, clamped so that it is never an outermost one.
  int column_at(double x) const {
    return int(std::clamp((x - corner_) / side_, 1., columns_ - 2.));
  }
  int row_at(double y) const { return int(std::clamp((y - corner_) / side_, 1., rows_ - 2.)); }

  int size() const { return columns_ * rows_; }
  Point middle(int column, int row) const {
    return {corner_ + (column + 0.5) * side_, corner_ + (row + 0.5) * side_};
  }
  Point middle(int cell) const { return middle(cell % columns_, cell / columns_); }
  int cell_at(double x, double y) const { return row_at(y) * columns_ + column_at(x); }
  // The bounds on the disc's centre. `least` applies to both x and y.
  double least() const { return -overhang_; }
  double most_x() const { return obstacles_.width() + overhang_; }
  double most_y() const { return obstacles_.height() + overhang_; }

  // Calls `visit(cell, distance)` for each cell whose centre is within `reach` of the box.
  template <class Visit>
  void for_cells_near(const Box& box, double reach, Visit visit) const {
    const double span_x = box.half_span_x() + reach, span_y = box.half_span_y() + reach;
    const int first = column_at(box.x - span_x), last = column_at(box.x + span_x);
    for (int row = row_at(box.y - span_y), top = row_at(box.y + span_y); row <= top; ++row) {
      for (int column = first; column <= last; ++column) {
        const double distance =
            distance_to_point(box, corner_ + (column + 0.5) * side_, corner_ + (row + 0.5) * side_);
        if (distance < reach) visit(row * columns_ + column, distance);
      }
    }
  }

  // Returns a bit mask in which kEast and kNorth are set if those borders of the cell are open.
  int open(int cell) const {
    const int known = borders_[cell].load(std::memory_order_relaxed);
    return known & kKnown ? known : examine(cell);
  }

  // Returns the approximate distance from the cell's centre to the nearest obstacle, capped at
  // about five radii.
  double room(int cell) const {
    const int known = borders_[cell].load(std::memory_order_relaxed) >> kRoomShift;
    return ((known != 0 ? known : measure(cell)) - 1) * kRoomUnit * radius_;
  }

  // Calls `visit(column, row, diagonal)` for each of the eight neighbours that open borders lead
  // to.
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
  // Each cell has one byte. It holds kEast and kNorth, kKnown once those have been tested, and in
  // the upper bits the cell's room, in units of kRoomUnit radii.
  static constexpr int kKnown = 4, kRoomShift = 3, kMostRoom = 30;
  static constexpr double kRoomUnit = 0.17;

  int examine(int cell) const;
  int measure(int cell) const;
  bool fits_on(double x, double y, double half_x, double half_y, int halvings) const;

  const Obstacles& obstacles_;
  double radius_, overhang_, side_, corner_;
  int columns_, rows_;
  ZeroedArray<std::atomic<std::uint8_t>> borders_;
};

}  // namespace carchase
