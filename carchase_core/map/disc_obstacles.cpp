#include "carchase_core/map/disc_obstacles.hpp"

namespace carchase {
namespace {

// Chooses about four buckets for each disc, but not so small that a typical disc covers many.
Buckets buckets_for(const DiscMap& map) {
  const double count = static_cast<double>(map.discs.size()) + 1;
  const double longer_side = std::max(map.width, map.height);
  double squares = 0;
  for (const Disc& disc : map.discs) squares += std::pow(std::min(disc.radius, longer_side), 2);
  const double side = std::max(map.width * map.height / 4, 4 * squares) / count;
  return Buckets::over(map.width, map.height, std::sqrt(side), 2048);
}

}  // namespace

DiscObstacles::DiscObstacles(const DiscMap& map)
    : Obstacles(map.width, map.height, map.whole_body_inside),
      discs_(buckets_for(map), map.discs, [](const Buckets& buckets, const Disc& disc) {
        return buckets.around(disc.x, disc.y, disc.radius, disc.radius);
      }) {}

bool DiscObstacles::hits_inside(const Box& box, double span_x, double span_y, double gap) const {
  const double beyond = std::max(gap, 0.0);
  return discs_.any_near(box.x, box.y, span_x + beyond, span_y + beyond, [&](const Disc& disc) {
    return distance_to_point(box, disc.x, disc.y) < disc.radius + gap;
  });
}

double DiscObstacles::room_inside(double x, double y, double limit) const {
  discs_.any_near(x, y, limit, limit, [&](const Disc& disc) {
    limit = std::min(limit, norm(disc.x - x, disc.y - y) - disc.radius);
    return false;
  });
  return limit;
}

}  // namespace carchase
