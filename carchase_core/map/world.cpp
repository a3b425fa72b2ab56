#include "carchase_core/map/world.hpp"

#include "carchase_core/map/grid_obstacles.hpp"

namespace carchase {
namespace {

constexpr std::size_t kPassagesKept = 16;

}  // namespace

bool Site::operator==(const Site& other) const {
  const bool both = overlays && other.overlays;
  return *map == *other.map && (both ? *overlays == *other.overlays : overlays == other.overlays);
}

World::World(Site site, const Deadline& deadline) : site_(std::move(site)) {
  if (const auto* cells = std::get_if<CellMap>(site_.map.get())) {
    map_ = std::make_unique<GridObstacles>(*cells, deadline);
  } else {
    map_ = std::make_unique<DiscObstacles>(std::get<DiscMap>(*site_.map));
  }
  if (!site_.overlays) return;
  if (keep_out_.emplace(*map_, *site_.overlays, deadline).adds_nothing()) keep_out_.reset();
  if (rules_.emplace(*site_.overlays, map_->width(), map_->height()).empty()) rules_.reset();
}

std::string World::keep_out_at(const Box& box, double gap) const {
  if (!keep_out_ || map_->hits(box, gap) || !keep_out_->hits(box, gap)) return "";
  const int zone = keep_out_->zone_at(box, gap);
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
