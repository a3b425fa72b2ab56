#include "carchase_core/map/passages.hpp"

namespace carchase {
namespace {

constexpr double kMostCells = 16e6, kMostAlongEdge = 30000;

}  // namespace

Passages::Passages(const Obstacles& obstacles, double radius, double overhang, int fineness)
    : obstacles_(obstacles), radius_(radius), overhang_(overhang), borders_(nullptr, &std::free) {
  const double width = obstacles.width() + 2 * overhang, height = obstacles.height() + 2 * overhang;
  side_ = std::max({0.9 * radius / fineness, std::sqrt(width * height / kMostCells),
                    std::max(width, height) / kMostAlongEdge});
  corner_ = -overhang - 1.5 * side_;
  columns_ = static_cast<int>(width / side_) + 4;
  rows_ = static_cast<int>(height / side_) + 4;
  borders_ = zeroed_array<std::atomic<std::uint8_t>>(size());
}

int Passages::examine(int cell) const {
  const int column = cell % columns_, row = cell / columns_;
  int open = kKnown;
  if (column > 0 && row > 0 && column < columns_ - 1 && row < rows_ - 1) {
    const double half = side_ / 2;
    const double x = corner_ + column * side_ + half, y = corner_ + row * side_ + half;
    if (column < columns_ - 2 && fits_on(x + half, y, 0, half, 5)) open |= kEast;
    if (row < rows_ - 2 && fits_on(x, y + half, half, 0, 5)) open |= kNorth;
  }
  borders_[cell].fetch_or(static_cast<std::uint8_t>(open), std::memory_order_relaxed);
  return open;
}

int Passages::measure(int cell) const {
  const double unit = kRoomUnit * std::max(radius_, kRounding);
  const double room = obstacles_.room_at(middle(cell).x, middle(cell).y, kMostRoom * unit);
  const int known = 1 + static_cast<int>(std::max(0.0, room) / unit + 0.5);
  borders_[cell].fetch_or(static_cast<std::uint8_t>(known << kRoomShift),
                          std::memory_order_relaxed);
  return known;
}

// True if the disc's centre may fit somewhere on a segment of a border. The distance to obstacles
// changes no faster than the position does. So if the room at the segment's midpoint falls short by
// more than half of the segment's length, the disc fits nowhere on it.
bool Passages::fits_on(double x, double y, double half_x, double half_y, int halvings) const {
  const double room = obstacles_.room_at(x, y, radius_) + kRounding;
  if (room >= radius_) return true;
  if (room + half_x + half_y < radius_) return false;
  if (halvings == 0) return true;
  half_x /= 2;
  half_y /= 2;
  return fits_on(x - half_x, y - half_y, half_x, half_y, halvings - 1) ||
         fits_on(x + half_x, y + half_y, half_x, half_y, halvings - 1);
}

}  // namespace carchase
