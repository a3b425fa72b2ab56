#include "carchase_core/map/one_way_proof.hpp"

#include <queue>
#include <unordered_map>

#include "carchase_core/map/passages.hpp"

namespace carchase {
namespace {

constexpr std::size_t kMostCells = 1 << 20;

double progress(const Point& direction, double x, double y) {
  return direction.x * x + direction.y * y;
}

// A flood fill for the disc whose centre is `ahead` metres in front of the rear axle.
class Flood {
 public:
  Flood(const Obstacles& map, const SiteRules& rules, double radius, double ahead, int fineness)
      : map_(map),
        rules_(rules),
        ahead_(ahead),
        inset_(map.whole_body_inside() ? radius : -std::abs(ahead)),
        passages_(map, radius, std::max(0.0, -inset_), fineness) {}

  // Cells near the goal are expanded first, so that a route is found early if there is one.
  bool may_reach(const Pose& start, const Pose& goal, const Deadline& deadline) {
    const int first = cell_at(start), last = cell_at(goal), columns = passages_.columns();
    const auto enter = [&](int cell, const ZoneIndex::Entry* zone, double least) {
      if (!lower(cell, zone, least)) return;
      const double away = norm(cell % columns - last % columns, cell / columns - last / columns);
      open_.push({-away, cell});
    };
    const ZoneIndex::Entry* at_start = visit(first).zone;
    enter(first, at_start, at_start ? progress(at_start->direction, start.x, start.y) : 0);
    for (unsigned turn = 0; !open_.empty(); ++turn) {
      if (turn % 1024 == 0) deadline.check();
      const int cell = open_.top().second;
      open_.pop();
      const auto [zone, low, high, least] = visit(cell);
      const bool short_of_goal =
          !zone || least <= progress(zone->direction, goal.x, goal.y) + kRounding;
      if ((cell == last && short_of_goal) || visits_.size() > kMostCells) return true;
      if (passages_.open(cell) & Passages::kEast) enter(cell + 1, zone, least);
      if (passages_.open(cell - 1) & Passages::kEast) enter(cell - 1, zone, least);
      if (passages_.open(cell) & Passages::kNorth) enter(cell + columns, zone, least);
      if (passages_.open(cell - columns) & Passages::kNorth) enter(cell - columns, zone, least);
    }
    return false;
  }

 private:
  struct Visit {
    const ZoneIndex::Entry* zone = nullptr;  // a zone that is certain to contain the axle
    double low = 0, high = 0;                // bounds on the axle's progress in that zone
    double least = kInfinity;                // the least progress on entering this cell
  };

  int cell_at(const Pose& pose) const {
    const Pose centre = advance(pose, Arc{ahead_, 0});
    return passages_.cell_at(centre.x, centre.y);
  }

  Visit& visit(int cell) {
    const auto [found, fresh] = visits_.try_emplace(cell);
    Visit& own = found->second;
    if (!fresh) return own;
    const auto span = [&](int index, double size) {
      const double edge = passages_.corner() + index * passages_.side();
      const double low = std::max(edge, inset_);
      const double high = std::max(low, std::min(edge + passages_.side(), size - inset_));
      return std::pair((low + high) / 2, (high - low) / 2 + std::abs(ahead_));
    };
    const auto [x, half_x] = span(cell % passages_.columns(), map_.width());
    const auto [y, half_y] = span(cell / passages_.columns(), map_.height());
    const Box axle = Box::upright(x, y, half_x, half_y);
    rules_.one_way().any_near(axle, 0, [&](const ZoneIndex::Entry& zone) {
      if (!zone.polygon.contains(axle)) return false;
      const Point& way = zone.direction;
      const double middle = progress(way, axle.x, axle.y);
      const double half = std::abs(way.x) * axle.half_length + std::abs(way.y) * axle.half_width;
      own = {&zone, middle - half, middle + half};
      return true;
    });
    return own;
  }

  // Lowers the cell's least progress, and returns true, if it can be entered with less than before.
  bool lower(int cell, const ZoneIndex::Entry* from, double least) {
    Visit& own = visit(cell);
    const bool goes_on = from && own.zone && from->direction == own.zone->direction;
    if (goes_on && least > own.high + kRounding) return false;
    least = goes_on ? std::max(least, own.low) : own.low;
    if (least >= own.least) return false;
    own.least = least;
    return true;
  }

  const Obstacles& map_;
  const SiteRules& rules_;
  double ahead_;
  double inset_;  // the least distance of the disc's centre from the map's edges
  Passages passages_;
  std::unordered_map<int, Visit> visits_;
  std::priority_queue<std::pair<double, int>> open_;
};

}  // namespace

// Tries up to two discs. A small disc near the axle shows best whether the axle is in a zone. The
// largest disc cannot slip through gaps that are too narrow for the robot.
bool one_way_cuts_off(const Obstacles& map, const SiteRules& rules, const Footprint& footprint,
                      double gap, const Pose& start, const Pose& goal, int fineness,
                      const Deadline& deadline) {
  const double largest = std::min(footprint.length(), footprint.width()) / 2;
  for (const double least : {largest / 2, largest}) {
    const double ahead = std::max(least - footprint.back, std::min(0.0, footprint.front - least));
    const double radius =
        std::min({footprint.back + ahead, footprint.front - ahead, largest}) + gap;
    if (radius > 0 && !Flood(map, rules, radius, ahead, fineness).may_reach(start, goal, deadline))
      return true;
    if (radius >= largest + gap) break;
  }
  return false;
}

}  // namespace carchase
