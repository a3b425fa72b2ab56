#include "carchase_core/map/load_areas.hpp"

namespace carchase {
namespace {

// In metres and radians: how far from a station's line a real robot may stand.
constexpr double kNear = 0.15, kAligned = 0.15;
// In metres and radians: how far from its straight rounding may put a planned move.
constexpr double kOnTheLine = 1e-3, kParallel = 1e-4;
// In metres: a lengthened straight ends this much beyond the clearance.
constexpr double kSpare = 0.01;

bool is_in_line(const Pose& seen, double aside, double turned) {
  return std::abs(seen.y) < aside && std::abs(seen.sin) < turned;
}

}  // namespace

std::optional<CellMap> without_loads(const CellMap& map, const std::vector<Zone>& zones) {
  std::optional<CellMap> cleared;
  const auto cell_at = [&](double metres, int count) {
    return static_cast<int>(std::clamp(metres / map.resolution, 0.0, count - 1.0));
  };
  for (const Zone& zone : zones) {
    if (!zone.dock) continue;
    const Box& area = zone.dock->area;
    const double span_x = area.half_span_x(), span_y = area.half_span_y();
    for (int row = cell_at(area.y - span_y, map.rows); row <= cell_at(area.y + span_y, map.rows);
         ++row) {
      for (int column = cell_at(area.x - span_x, map.columns);
           column <= cell_at(area.x + span_x, map.columns); ++column) {
        const std::size_t word = std::size_t(row) * map.words_per_row + column / 32;
        const std::uint32_t bit = 1u << column % 32;
        const double x = (column + 0.5) * map.resolution, y = (row + 0.5) * map.resolution;
        if (!(map.blocked[word] & bit) || distance_to_point(area, x, y) > kRounding) continue;
        if (!cleared) cleared = map;
        cleared->blocked[word] &= ~bit;
      }
    }
  }
  return cleared;
}

std::optional<DiscMap> without_loads(const DiscMap& map, const std::vector<Zone>& zones) {
  DiscMap cleared = map;
  for (const Zone& zone : zones) {
    if (!zone.dock) continue;
    const auto is_inside = [&](const Disc& disc) {
      return distance_to_point(zone.dock->area, disc.x, disc.y) <= kRounding - disc.radius;
    };
    std::vector<Disc>& discs = cleared.discs;
    discs.erase(std::remove_if(discs.begin(), discs.end(), is_inside), discs.end());
  }
  return cleared.discs.size() < map.discs.size() ? std::optional(cleared) : std::nullopt;
}

DockObstacles::DockObstacles(const Obstacles& map, const KeepOutObstacles& keep_out,
                             const std::vector<Zone>& zones, const Zone& own)
    : Obstacles(map.width(), map.height(), map.whole_body_inside()),
      map_(map),
      keep_out_(keep_out),
      own_(own) {
  for (int number = 0; number < static_cast<int>(zones.size()); ++number) {
    if (!zones[number].dock) continue;
    const Pose seen = relative(dock().pose, zones[number].dock->pose);
    if (std::abs(seen.x) < kOnTheLine && seen.cos > 0 && is_in_line(seen, kOnTheLine, kOnTheLine))
      skipped_.push_back(number);
  }
}

bool DockObstacles::is_at_station(const Pose& pose) const {
  const Pose seen = relative(dock().pose, pose);
  return std::abs(seen.x) < kNear && is_in_line(seen, kNear, kAligned);
}

bool DockObstacles::is_on_straights(const Pose& pose) const {
  const Pose seen = relative(dock().pose, pose);
  const auto [first, last] = std::minmax({0.0, -dock().approach, dock().departure});
  return seen.x > first - kNear && seen.x < last + kNear && is_in_line(seen, kNear, kAligned);
}

bool DockObstacles::hits_inside(const Box& box, double, double, double gap) const {
  return map_.hits(box, gap + kRounding) || keep_out_.forbids(box, gap, skipped_);
}

DockStraights::DockStraights(const Robot& robot, const DockObstacles* at_start,
                             const DockObstacles* at_goal) {
  // A robot with no straight, which is merely near the area, treats it like any other obstacle.
  const auto straight = [&](const DockObstacles* at, const Pose& end, double length, int sense) {
    const int gear = (length > 0) - (length < 0);
    const bool counts =
        at && (gear || closer_than(robot.vehicle.body().at(end), at->dock().area, 0));
    return Straight{counts ? at : nullptr, end, sense * gear, gear};
  };
  straights_ = {straight(at_start, robot.start, robot.departure, 1),
                straight(at_goal, robot.goal, robot.approach, -1)};
}

DockStraights DockStraights::backwards() const {
  DockStraights reversed = *this;
  for (Straight& each : reversed.straights_) each.gear = -each.gear;
  return reversed;
}

const Obstacles* DockStraights::find(const Sweep& sweep, bool in_either_gear) const {
  if (std::abs(sweep.arc.turn) > kParallel) return nullptr;
  for (const Straight& each : straights_) {
    if (!each.obstacles || (!in_either_gear && sweep.arc.length * each.gear < 0)) continue;
    const Pose seen = relative(each.end, sweep.middle);
    // The metres by which the sweep goes past the end, where the straight does not lie.
    const double beyond = std::abs(sweep.arc.length) / 2 +
                          (each.outwards ? -each.outwards * seen.x : std::abs(seen.x));
    if (seen.cos > 0 && is_in_line(seen, kOnTheLine, kParallel) && beyond < kOnTheLine)
      return each.obstacles;
  }
  return nullptr;
}

std::optional<double> length_to_clear(const Dock& dock, const Vehicle& vehicle, const Pose& pose,
                                      double length, double clearance) {
  const auto gap_after = [&](const Footprint& footprint, double metres) {
    return gap_between(footprint.at(advance(pose, Arc{metres, 0})), dock.area);
  };
  if (gap_after(vehicle.body(), length) < -kRounding) return std::nullopt;
  const double lack = clearance + kSpare - gap_after(vehicle.footprint, length);
  if (lack <= 0 || length == 0) return length;
  const double longer = length + std::copysign(lack + kSpare, length);
  return gap_after(vehicle.footprint, longer) > clearance ? std::optional(longer) : std::nullopt;
}

}  // namespace carchase
