// A grid of square buckets over a rectangle, for finding what lies near a point. This class only
// maps coordinates to bucket indices. The caller stores the buckets' contents.
#pragma once

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

// A point outside the rectangle belongs to the nearest bucket.
struct Buckets {
  // Both ends are included.
  struct Range {
    int first_column, last_column, first_row, last_row;
  };

  double per_metre;
  int columns, rows;

  // Returns buckets of `side` metres, enlarged if an edge would need more than `most` of them.
  static Buckets over(double width, double height, double side, int most) {
    side = std::max(side, std::max(width, height) / most);
    return {1 / side, static_cast<int>(width / side) + 1, static_cast<int>(height / side) + 1};
  }

  int size() const { return columns * rows; }
  int column(double x) const {
    return static_cast<int>(std::clamp(x * per_metre, 0., columns - 1.));
  }
  int row(double y) const { return static_cast<int>(std::clamp(y * per_metre, 0., rows - 1.)); }
  int index(double x, double y) const { return row(y) * columns + column(x); }

  Range around(double x, double y, double span_x, double span_y) const {
    return {column(x - span_x), column(x + span_x), row(y - span_y), row(y + span_y)};
  }

  // Calls `visit` with each bucket index in the range. Stops and returns true once `visit` does.
  template <class Visit>
  bool any(const Range& range, Visit visit) const {
    for (int r = range.first_row; r <= range.last_row; ++r) {
      for (int c = range.first_column; c <= range.last_column; ++c) {
        if (visit(r * columns + c)) return true;
      }
    }
    return false;
  }
};

}  // namespace carchase
