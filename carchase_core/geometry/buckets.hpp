// Square buckets laid over a rectangle, for finding what lies near a place. This only numbers them;
// the user keeps their contents.
#pragma once

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

// Places off the map belong to the nearest bucket.
struct Buckets {
  // Both ends are included.
  struct Range {
    int first_column, last_column, first_row, last_row;
  };

  double per_metre;
  int columns, rows;

  // Buckets of `side` metres, or larger ones if that would need over `most` along an edge.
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

  // Visits bucket indices until `visit` returns true, and tells whether it did.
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
