#include "carchase_core/map/grid_obstacles.hpp"

namespace carchase {
namespace {

// Returns the side of a tile in cells. It is about a metre, the size of a small robot.
int tile_cells_for(double resolution) { return resolution < 0.04 ? 32 : resolution < 0.1 ? 16 : 8; }

}  // namespace

GridObstacles::GridObstacles(const CellMap& map, const Deadline& deadline, bool walled)
    : Obstacles(map.columns * map.resolution, map.rows * map.resolution, walled),
      resolution_(map.resolution),
      tile_cells_(tile_cells_for(map.resolution)),
      tiles_{1 / (tile_cells_ * map.resolution), (map.columns - 1) / tile_cells_ + 1,
             (map.rows - 1) / tile_cells_ + 1} {
  first_.reserve(tiles_.size() + 1);
  for (int row = 0; row < tiles_.rows; ++row) {
    deadline.check();
    for (int column = 0; column < tiles_.columns; ++column) {
      first_.push_back(static_cast<std::uint32_t>(rectangles_.size()));
      merge_tile(map, column, row);
    }
  }
  first_.push_back(static_cast<std::uint32_t>(rectangles_.size()));
}

void GridObstacles::merge_tile(const CellMap& map, int tile_column, int tile_row) {
  const int column = tile_column * tile_cells_, first_row = tile_row * tile_cells_;
  const int height = std::min(tile_cells_, map.rows - first_row);
  std::uint64_t rows[32], columns_used = 0;
  for (int row = 0; row < height; ++row) {
    const std::size_t word = std::size_t(first_row + row) * map.words_per_row + column / 32;
    rows[row] = map.blocked[word] >> column % 32 & ((1ull << tile_cells_) - 1);
    columns_used |= rows[row];
  }
  if (columns_used == 0) return;

  const auto rectangle = [](int left, int bottom, int right, int top) {
    return Rectangle{std::uint8_t(left), std::uint8_t(bottom), std::uint8_t(right),
                     std::uint8_t(top)};
  };
  const std::size_t first = rectangles_.size();
  int highest = 0;
  for (int row = 0; row < height; ++row) {
    while (rows[row] != 0) {
      const int left = __builtin_ctzll(rows[row]), width = __builtin_ctzll(~(rows[row] >> left));
      const std::uint64_t run = ((1ull << width) - 1) << left;
      int top = row;
      while (top < height && (rows[top] & run) == run) rows[top++] &= ~run;
      rectangles_.push_back(rectangle(left, row, left + width, top));
      highest = std::max(highest, top);
    }
  }
  if (rectangles_.size() == first + 1) return;
  const Rectangle lowest = rectangles_[first];
  rectangles_.push_back(lowest);
  rectangles_[first] = rectangle(__builtin_ctzll(columns_used), lowest.bottom,
                                 64 - __builtin_clzll(columns_used), highest);
}

template <class Near, class Found>
bool GridObstacles::any_near(double x, double y, double span_x, double span_y, Near near,
                             Found found) const {
  const Buckets::Range range = tiles_.around(x, y, span_x, span_y);
  const double tile_side = tile_cells_ * resolution_, half_cell = resolution_ / 2;
  for (int row = range.first_row; row <= range.last_row; ++row) {
    const std::uint32_t* first = &first_[std::size_t(row) * tiles_.columns];
    if (first[range.first_column] == first[range.last_column + 1]) continue;
    for (int column = range.first_column; column <= range.last_column; ++column) {
      const auto is_near = [&](const Rectangle& r) {
        return near(column * tile_side + (r.left + r.right) * half_cell - x,
                    row * tile_side + (r.bottom + r.top) * half_cell - y,
                    (r.right - r.left) * half_cell, (r.top - r.bottom) * half_cell);
      };
      const std::uint32_t begin = first[column], end = first[column + 1];
      if (begin == end || !is_near(rectangles_[begin])) continue;
      if (begin + 1 == end && found()) return true;
      for (std::uint32_t i = begin + 1; i < end; ++i) {
        if (is_near(rectangles_[i]) && found()) return true;
      }
    }
  }
  return false;
}

bool GridObstacles::hits_inside(const Box& box, double span_x, double span_y, double gap) const {
  const double along = std::abs(box.cos), across = std::abs(box.sin), beyond = std::max(gap, 0.0);
  const auto near = [&](double dx, double dy, double half_x, double half_y) {
    return std::abs(dx) < span_x + half_x + gap && std::abs(dy) < span_y + half_y + gap &&
           std::abs(box.cos * dy - box.sin * dx) <
               box.half_width + across * half_x + along * half_y + gap &&
           std::abs(box.cos * dx + box.sin * dy) <
               box.half_length + along * half_x + across * half_y + gap &&
           (gap <= 0 ||
            closer_than(box, Box::upright(box.x + dx, box.y + dy, half_x, half_y), gap));
  };
  return any_near(box.x, box.y, span_x + beyond, span_y + beyond, near, [] { return true; });
}

double GridObstacles::room_inside(double x, double y, double limit) const {
  double room = 0;
  const auto near = [&](double dx, double dy, double half_x, double half_y) {
    room = distance_to_point(Box::upright(dx, dy, half_x, half_y), 0, 0);
    return room < limit;
  };
  any_near(x, y, limit, limit, near, [&] { return (limit = room) <= 0; });
  return limit;
}

}  // namespace carchase
