// A simple polygon, which may be concave, with distance and collision tests for points and boxes.
#pragma once

#include <vector>

#include "carchase_core/geometry/box.hpp"

namespace carchase {

struct Point {
  double x, y;

  bool operator==(const Point& other) const { return x == other.x && y == other.y; }
};

// The line between two points, as a box of no width.
Box line_between(const Point& from, const Point& to);

class Polygon {
 public:
  // The corners may run clockwise or counter-clockwise. The last is joined to the first.
  explicit Polygon(const std::vector<Point>& corners);

  const Box& bounds() const { return bounds_; }

  bool contains(double x, double y) const;
  // Returns the distance to the outline, negative inside, clamped to between -`limit` and `limit`.
  // `limit` must not be negative.
  double signed_distance(double x, double y, double limit) const;
  // Whether the box comes closer than `gap`. A negative gap allows that much overlap.
  bool hits(const Box& box, double gap) const;
  bool contains(const Box& box) const { return contains(box.x, box.y) && !meets_edge(box, 0); }

 private:
  struct Edge {
    Point from, to;
    Box line;
  };

  bool meets_edge(const Box& box, double gap) const;
  int band_of(double y) const;
  // Calls `visit` with each edge near the point, perhaps more than once. Stops and returns true
  // once `visit` does.
  template <class Visit>
  bool any_edge(double x, double y, double span_x, double span_y, Visit visit) const;

  Box bounds_;
  std::vector<Edge> edges_;
  std::vector<std::vector<int>> bands_;  // for each horizontal strip, the edges that reach it
};

}  // namespace carchase
