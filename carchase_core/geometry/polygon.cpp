#include "carchase_core/geometry/polygon.hpp"

namespace carchase {
namespace {

constexpr std::size_t kEdgesPerBand = 8, kMostBands = 64;

}  // namespace

Box line_between(const Point& from, const Point& to) {
  const double dx = to.x - from.x, dy = to.y - from.y, length = norm(dx, dy);
  if (length == 0) return Box::upright(from.x, from.y, 0, 0);
  return {from.x + dx / 2, from.y + dy / 2, dx / length, dy / length, length / 2, 0};
}

Polygon::Polygon(const std::vector<Point>& corners)
    : bands_(std::min(1 + corners.size() / kEdgesPerBand, kMostBands)) {
  Point low = corners[0], high = low, from = corners.back();
  for (const Point& to : corners) {
    low = {std::min(low.x, to.x), std::min(low.y, to.y)};
    high = {std::max(high.x, to.x), std::max(high.y, to.y)};
    edges_.push_back({from, to, line_between(from, to)});
    from = to;
  }
  bounds_ = Box::upright((low.x + high.x) / 2, (low.y + high.y) / 2, (high.x - low.x) / 2,
                         (high.y - low.y) / 2);
  for (int i = 0; i < static_cast<int>(edges_.size()); ++i) {
    const auto [bottom, top] = std::minmax(edges_[i].from.y, edges_[i].to.y);
    for (int band = band_of(bottom); band <= band_of(top); ++band) bands_[band].push_back(i);
  }
}

int Polygon::band_of(double y) const {
  const double count = static_cast<double>(bands_.size());
  const double share = 0.5 + (y - bounds_.y) / (2 * bounds_.half_width + kRounding);
  return static_cast<int>(std::clamp(share * count, 0.0, count - 1));
}

template <class Visit>
bool Polygon::any_edge(double x, double y, double span_x, double span_y, Visit visit) const {
  for (int band = band_of(y - span_y), last = band_of(y + span_y); band <= last; ++band) {
    for (const int index : bands_[band]) {
      const Box& line = edges_[index].line;
      if (std::abs(line.x - x) <= span_x + line.half_span_x() &&
          std::abs(line.y - y) <= span_y + line.half_span_y() && visit(line))
        return true;
    }
  }
  return false;
}

// Counts the edges that a ray to the right crosses.
bool Polygon::contains(double x, double y) const {
  if (std::abs(x - bounds_.x) > bounds_.half_length || std::abs(y - bounds_.y) > bounds_.half_width)
    return false;
  bool inside = false;
  for (const int index : bands_[band_of(y)]) {
    const Point &from = edges_[index].from, &to = edges_[index].to;
    if ((from.y > y) != (to.y > y))
      inside ^= x < from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
  }
  return inside;
}

double Polygon::signed_distance(double x, double y, double limit) const {
  any_edge(x, y, limit, limit, [&](const Box& line) {
    limit = std::min(limit, distance_to_point(line, x, y));
    return false;
  });
  return contains(x, y) ? -limit : limit;
}

bool Polygon::meets_edge(const Box& box, double gap) const {
  const double beyond = std::max(gap, 0.0);
  return any_edge(box.x, box.y, box.half_span_x() + beyond, box.half_span_y() + beyond,
                  [&](const Box& line) { return closer_than(box, line, gap); });
}

bool Polygon::hits(const Box& box, double gap) const {
  if (std::abs(box.x - bounds_.x) > bounds_.half_length + box.half_span_x() + gap ||
      std::abs(box.y - bounds_.y) > bounds_.half_width + box.half_span_y() + gap)
    return false;
  if (meets_edge(box, gap)) return true;
  // The overlap is at least the depth of the box's centre plus half of the box's shorter side.
  const double depth = -gap - std::min(box.half_length, box.half_width);
  return depth <= 0 ? contains(box.x, box.y) : signed_distance(box.x, box.y, depth) <= -depth;
}

}  // namespace carchase
