// An occupancy grid, reduced to one bit for each cell: blocked or free. Its small size makes it
// fast to compare with the previous call's map.
#pragma once

#include <cstdint>
#include <vector>

namespace carchase {

struct CellMap {
  int columns, rows;
  double resolution;
  int words_per_row;
  std::vector<std::uint32_t> blocked;

  // `cells` holds rows of occupancy values, negative where unknown.
  static CellMap from_occupancy(const std::int8_t* cells, int columns, int rows, double resolution,
                                int occupied_threshold, bool allow_unknown);

  bool operator==(const CellMap& other) const {
    return columns == other.columns && rows == other.rows && resolution == other.resolution &&
           blocked == other.blocked;
  }
};

}  // namespace carchase
