#include "carchase_core/map/value_grid.hpp"

namespace carchase {
namespace {

std::uint8_t highest_of(const std::uint8_t* values, int first, int last) {
  std::uint8_t highest = 0;
  for (int i = first; i <= last; ++i) highest = std::max(highest, values[i]);
  return highest;
}

// Returns the first and last cell whose centres lie between `low` and `high`, which are measured in
// cells. If there is no such cell, the first is greater than the last.
std::pair<int, int> cells_between(double low, double high, int count) {
  return {static_cast<int>(-floor_to_long(0.5 - std::clamp(low, 0.0, double(count)))),
          static_cast<int>(floor_to_long(std::clamp(high, 0.0, double(count)) - 0.5))};
}

}  // namespace

ValueGrid::ValueGrid(const std::int8_t* cells, int columns, int rows, double resolution,
                     int ceiling)
    : columns_(columns),
      rows_(rows),
      tile_columns_((columns - 1) / kTile + 1),
      resolution_(resolution),
      values_(std::size_t(columns) * rows),
      tiles_(std::size_t(tile_columns_) * ((rows - 1) / kTile + 1)) {
  std::transform(cells, cells + values_.size(), values_.begin(),
                 [limit = std::uint8_t(ceiling)](std::uint8_t value) {
                   return value < limit ? value : std::uint8_t{0};
                 });
  for (int row = 0; row < rows; ++row) {
    const std::uint8_t* values = &values_[std::size_t(row) * columns];
    std::uint8_t* tile = &tiles_[std::size_t(row / kTile) * tile_columns_];
    for (int column = 0; column < columns; column += kTile, ++tile)
      *tile = std::max(*tile, highest_of(values, column, std::min(column + kTile, columns) - 1));
  }
  all_zero_ = *std::max_element(tiles_.begin(), tiles_.end()) == 0;
}

int ValueGrid::at(double x, double y) const {
  const double column = x / resolution_, row = y / resolution_;
  if (!(column >= 0 && row >= 0 && column < columns_ && row < rows_)) return 0;
  return values_[std::size_t(row) * columns_ + std::size_t(column)];
}

int ValueGrid::highest(const Box& box) const {
  const double x = box.x / resolution_, y = box.y / resolution_;
  const double span_x = box.half_span_x() / resolution_ + 0.5;
  const double span_y = box.half_span_y() / resolution_ + 0.5;
  const auto [left, right] = cells_between(x - span_x, x + span_x, columns_);
  const auto [bottom, top] = cells_between(y - span_y, y + span_y, rows_);
  if (left > right || bottom > top) return 0;

  // 1. Take an upper bound from the tiles, so that the scan can stop once it finds that value.
  std::uint8_t most = 0, found = 0;
  for (int row = bottom / kTile; row <= top / kTile; ++row) {
    most = std::max(
        most, highest_of(&tiles_[std::size_t(row) * tile_columns_], left / kTile, right / kTile));
  }

  // 2. Scan each row. The cells that the box touches lie between both pairs of its opposite sides.
  const double cell_reach = (std::abs(box.cos) + std::abs(box.sin)) / 2;
  for (int row = bottom; row <= top && found < most; ++row) {
    const double dy = row + 0.5 - y;
    double low = -span_x, high = span_x;
    const auto clip = [&](double slope, double offset, double half_side) {
      if (std::abs(slope) < 1e-9) return;
      const double middle = -offset / slope;
      const double half = (half_side / resolution_ + cell_reach) / std::abs(slope);
      low = std::max(low, middle - half);
      high = std::min(high, middle + half);
    };
    clip(box.cos, box.sin * dy, box.half_length);
    clip(-box.sin, box.cos * dy, box.half_width);
    const auto [first, last] = cells_between(x + low, x + high, columns_);
    found = std::max(found, highest_of(&values_[std::size_t(row) * columns_], first, last));
  }
  return found;
}

}  // namespace carchase
