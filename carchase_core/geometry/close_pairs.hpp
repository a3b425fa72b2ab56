// The broad phase of collision tests between many robots. It finds all pairs of overlapping circles
// by sweep and prune: the circles are sorted along x, or along y if they are spread much more
// widely in y.
#pragma once

#include <vector>

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

struct Circle {
  double x, y, radius;
  int id;
};

// Reorders the circles. Calls `visit(a, b)` with the ids of each overlapping pair, the lower first.
template <class Visit>
void for_close_pairs(std::vector<Circle>& circles, Visit visit) {
  double spread_x = 0, spread_y = 0;
  for (const Circle& circle : circles) {
    spread_x += std::abs(circle.x - circles[0].x);
    spread_y += std::abs(circle.y - circles[0].y);
  }
  const auto axis = spread_y > 2 * spread_x ? &Circle::y : &Circle::x;
  const auto low_end = [&](const Circle& circle) { return circle.*axis - circle.radius; };
  std::sort(circles.begin(), circles.end(),
            [&](const Circle& a, const Circle& b) { return low_end(a) < low_end(b); });
  for (auto a = circles.begin(); a != circles.end(); ++a) {
    for (auto b = a + 1; b != circles.end() && low_end(*b) <= (*a).*axis + a->radius; ++b) {
      const double dx = a->x - b->x, dy = a->y - b->y, reach = a->radius + b->radius;
      if (dx * dx + dy * dy <= reach * reach) visit(std::min(a->id, b->id), std::max(a->id, b->id));
    }
  }
}

}  // namespace carchase
