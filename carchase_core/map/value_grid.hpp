// A grid of small integers, such as costs, that can find the highest value under a box. The value
// outside the grid is 0.
#pragma once

#include <cstdint>
#include <vector>

#include "carchase_core/geometry/box.hpp"

namespace carchase {

class ValueGrid {
 public:
  // Values that are negative, or not below `ceiling`, count as 0.
  ValueGrid(const std::int8_t* cells, int columns, int rows, double resolution, int ceiling);

  bool all_zero() const { return all_zero_; }
  int at(double x, double y) const;
  // Returns the highest value of the cells that the box touches.
  int highest(const Box& box) const;

  bool operator==(const ValueGrid& other) const {
    return columns_ == other.columns_ && resolution_ == other.resolution_ &&
           values_ == other.values_;
  }

 private:
  static constexpr int kTile = 16;

  int columns_, rows_, tile_columns_;
  double resolution_;
  std::vector<std::uint8_t> values_;
  std::vector<std::uint8_t> tiles_;  // the highest value in each square of kTile cells
  bool all_zero_;
};

}  // namespace carchase
