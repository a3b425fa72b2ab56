#include "carchase_core/map/world.hpp"

#include "carchase_core/map/grid_obstacles.hpp"

namespace carchase {
namespace {

constexpr std::size_t kPassagesKept = 16;
// In radians: a move that turns by less may be part of a straight.
constexpr double kStraight = 1e-3;

std::unique_ptr<const Obstacles> obstacles_of(const CellMap& map, const Deadline& deadline) {
  return std::make_unique<GridObstacles>(map, deadline);
}

std::unique_ptr<const Obstacles> obstacles_of(const DiscMap& map, const Deadline&) {
  return std::make_unique<DiscObstacles>(map);
}

}  // namespace

bool Site::operator==(const Site& other) const {
  const bool both = overlays && other.overlays;
  return *map == *other.map && (both ? *overlays == *other.overlays : overlays == other.overlays);
}

World::World(Site site, const Deadline& deadline) : site_(std::move(site)) {
  map_ = std::visit([&](const auto& map) { return obstacles_of(map, deadline); }, *site_.map);
  if (!site_.overlays) return;
  const std::vector<Zone>& zones = site_.overlays->zones;
  if (keep_out_.emplace(*map_, *site_.overlays, deadline).adds_nothing()) keep_out_.reset();
  if (rules_.emplace(*site_.overlays, map_->width(), map_->height()).empty()) rules_.reset();
  no_parking_.emplace(zones, map_->width(), map_->height(),
                      [](const Zone& zone) { return zone.no_parking; });
  const auto unload = [&](const auto& map) {
    const auto cleared = without_loads(map, zones);
    return cleared ? obstacles_of(*cleared, deadline) : nullptr;
  };
  for (const Zone& zone : zones) {
    if (!zone.dock) continue;
    if (docks_.empty()) map_without_loads_ = std::visit(unload, *site_.map);
    docks_.emplace_back(map_without_loads_ ? *map_without_loads_ : *map_, *keep_out_, zones, zone);
  }
}

bool World::forbids_parking(const Box& box, double gap) const {
  return no_parking_ && no_parking_->any_near(box, gap, [&](const ZoneIndex::Entry& zone) {
    return zone.polygon.hits(box, gap);
  });
}

// The straights of two stations may share a line, as across an aisle. The nearer station counts.
const DockObstacles* World::dock_under(const Pose& pose) const {
  const DockObstacles* nearest = nullptr;
  for (const DockObstacles& each : docks_) {
    if (each.is_on_straights(pose) &&
        (!nearest || distance(each.dock().pose, pose) < distance(nearest->dock().pose, pose)))
      nearest = &each;
  }
  return nearest;
}

const DockObstacles* World::dock_at(const Pose& pose) const {
  const DockObstacles* found = dock_under(pose);
  return found && found->is_at_station(pose) ? found : nullptr;
}

const Obstacles& World::obstacles_for(const Sweep& sweep) const {
  if (docks_.empty() || std::abs(sweep.arc.turn) > kStraight) return obstacles();
  for (const double share : {0.0, -0.5, 0.5}) {
    if (const auto* found = dock_under(advance(sweep.middle, sweep.arc.part(share)))) return *found;
  }
  return obstacles();
}

Pose World::outside_dock(const Pose& pose, bool arriving) const {
  const DockObstacles* found = dock_under(pose);
  if (!found) return pose;
  const Dock& dock = found->dock();
  const Pose end = advance(dock.pose, Arc{arriving ? -dock.approach : dock.departure, 0});
  return relative(dock.pose, pose).cos > 0 ? end : turned_round(end);
}

std::string World::keep_out_at(const Box& box, double gap, const DockObstacles* dock) const {
  const std::vector<int> skipped = dock ? dock->own_zones() : std::vector<int>();
  const Obstacles& map = dock && map_without_loads_ ? *map_without_loads_ : *map_;
  if (!keep_out_ || map.hits(box, gap) || !keep_out_->forbids(box, gap - kRounding, skipped))
    return "";
  const int zone = keep_out_->zone_at(box, gap, skipped);
  if (zone < 0) return "the keep-out mask";
  const std::string& name = site_.overlays->zones[zone].name;
  return name.empty() ? "the keep-out zone zones[" + std::to_string(zone) + "]" : name;
}

std::shared_ptr<const Passages> World::passages(double radius, double overhang) const {
  const std::lock_guard lock(mutex_);
  for (const auto& known : passages_) {
    if (known->radius() == radius && known->overhang() == overhang) return known;
  }
  if (passages_.size() == kPassagesKept) passages_.erase(passages_.begin());
  return passages_.emplace_back(std::make_shared<Passages>(obstacles(), radius, overhang));
}

std::shared_ptr<const World> WorldStore::world_for(const Site& site, const Deadline& deadline) {
  std::unique_lock lock(mutex_);
  std::shared_ptr<const World> world = last_;
  lock.unlock();
  if (world && world->site() == site) return world;
  world = std::make_shared<World>(site, deadline);
  lock.lock();
  return last_ = world;
}

}  // namespace carchase
