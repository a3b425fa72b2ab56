#include "carchase_core/map/disc_obstacles.hpp"

#include <numeric>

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
      buckets_(buckets_for(map)),
      first_(buckets_.size() + 1) {
  const auto each_listing = [&](auto visit) {
    for (const Disc& disc : map.discs) {
      buckets_.any(buckets_.around(disc.x, disc.y, disc.radius, disc.radius), [&](int bucket) {
        visit(disc, bucket);
        return false;
      });
    }
  };
  each_listing([&](const Disc&, int bucket) { ++first_[bucket]; });
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  discs_.resize(first_.back());
  each_listing([&](const Disc& disc, int bucket) { discs_[--first_[bucket]] = disc; });
}

template <class Visit>
bool DiscObstacles::any_near(double x, double y, double span_x, double span_y, Visit visit) const {
  const Buckets::Range range = buckets_.around(x, y, span_x, span_y);
  for (int row = range.first_row; row <= range.last_row; ++row) {
    const int* first = &first_[row * buckets_.columns];
    for (int i = first[range.first_column]; i < first[range.last_column + 1]; ++i) {
      if (visit(discs_[i])) return true;
    }
  }
  return false;
}

bool DiscObstacles::hits_inside(const Box& box, double span_x, double span_y, double gap) const {
  const double beyond = std::max(gap, 0.0);
  return any_near(box.x, box.y, span_x + beyond, span_y + beyond, [&](const Disc& disc) {
    return distance_to_point(box, disc.x, disc.y) < disc.radius + gap;
  });
}

double DiscObstacles::room_inside(double x, double y, double limit) const {
  any_near(x, y, limit, limit, [&](const Disc& disc) {
    limit = std::min(limit, norm(disc.x - x, disc.y - y) - disc.radius);
    return false;
  });
  return limit;
}

}  // namespace carchase
