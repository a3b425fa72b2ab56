#include "carchase_core/map/cell_map.hpp"

#include <algorithm>
#include <cstring>

namespace carchase {
namespace {

constexpr std::uint64_t kEachByte = 0x0101010101010101, kTopBits = kEachByte * 0x80;

// Returns a bit for each of eight cells, set if the cell is blocked. Adding 128 - threshold to a
// cell's byte sets the top bit if the cell is occupied. An unknown cell is negative, so its top bit
// is set from the start.
std::uint32_t blocked_bits(std::uint64_t cells, int threshold, bool allow_unknown) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  cells = __builtin_bswap64(cells);
#endif
  const std::uint64_t occupied = (cells & ~kTopBits) + kEachByte * (128 - threshold);
  const std::uint64_t tops = (allow_unknown ? occupied & ~cells : occupied | cells) & kTopBits;
  return static_cast<std::uint32_t>((tops >> 7) * 0x0102040810204080 >> 56);
}

}  // namespace

CellMap CellMap::from_occupancy(const std::int8_t* cells, int columns, int rows, double resolution,
                                int occupied_threshold, bool allow_unknown) {
  CellMap map{columns, rows, resolution, (columns + 31) / 32, {}};
  map.blocked.resize(static_cast<std::size_t>(map.words_per_row) * rows);
  std::uint32_t* word = map.blocked.data();
  for (int row = 0; row < rows; ++row, cells += columns) {
    for (int column = 0; column < columns; column += 32, ++word) {
      std::uint64_t bytes[4] = {};
      if (column + 32 <= columns) {
        std::memcpy(bytes, cells + column, 32);
      } else {
        std::memcpy(bytes, cells + column, columns - column);
      }
      if ((bytes[0] | bytes[1] | bytes[2] | bytes[3]) == 0) continue;
      for (int i = 0; i < 4; ++i) {
        *word |= blocked_bits(bytes[i], occupied_threshold, allow_unknown) << 8 * i;
      }
    }
  }
  return map;
}

}  // namespace carchase
