#include "carchase_core/map/world.hpp"

#include "carchase_core/map/grid_obstacles.hpp"

namespace carchase {
namespace {

constexpr std::size_t kPassagesKept = 16;

}  // namespace

World::World(std::shared_ptr<const MapData> map, const Deadline& deadline) : map_(std::move(map)) {
  if (const auto* cells = std::get_if<CellMap>(map_.get())) {
    obstacles_ = std::make_unique<GridObstacles>(*cells, deadline);
  } else {
    obstacles_ = std::make_unique<DiscObstacles>(std::get<DiscMap>(*map_));
  }
}

std::shared_ptr<const Passages> World::passages(double radius, double overhang) const {
  const std::lock_guard lock(mutex_);
  for (const auto& known : passages_) {
    if (known->radius() == radius && known->overhang() == overhang) return known;
  }
  if (passages_.size() == kPassagesKept) passages_.erase(passages_.begin());
  return passages_.emplace_back(std::make_shared<Passages>(*obstacles_, radius, overhang));
}

std::shared_ptr<const World> WorldStore::world_for(std::shared_ptr<const MapData> map,
                                                   const Deadline& deadline) {
  std::unique_lock lock(mutex_);
  std::shared_ptr<const World> world = last_;
  lock.unlock();
  if (world && world->map() == *map) return world;
  world = std::make_shared<World>(std::move(map), deadline);
  lock.lock();
  return last_ = world;
}

}  // namespace carchase
