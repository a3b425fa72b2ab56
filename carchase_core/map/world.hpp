// A map together with what has been derived from it, so that later calls on the same map need not
// derive it again. Safe to share between calls and threads.
#pragma once

#include <memory>
#include <mutex>
#include <variant>
#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/disc_obstacles.hpp"
#include "carchase_core/map/passages.hpp"

namespace carchase {

using MapData = std::variant<CellMap, DiscMap>;

class World {
 public:
  World(std::shared_ptr<const MapData> map, const Deadline& deadline);

  const MapData& map() const { return *map_; }
  const Obstacles& obstacles() const { return *obstacles_; }
  std::shared_ptr<const Passages> passages(double radius, double overhang) const;

 private:
  std::shared_ptr<const MapData> map_;
  std::unique_ptr<const Obstacles> obstacles_;
  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<const Passages>> passages_;
};

// Keeps the last world for as long as the map's content stays the same.
class WorldStore {
 public:
  std::shared_ptr<const World> world_for(std::shared_ptr<const MapData> map,
                                         const Deadline& deadline);

 private:
  std::mutex mutex_;
  std::shared_ptr<const World> last_;
};

}  // namespace carchase
