// A map together with what has been derived from it, so that later calls on the same map need not
// derive it again. Safe to share between calls and threads.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <variant>
#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/disc_obstacles.hpp"
#include "carchase_core/map/keep_out_obstacles.hpp"
#include "carchase_core/map/passages.hpp"
#include "carchase_core/map/site_rules.hpp"
#include "carchase_core/status.hpp"

namespace carchase {

using MapData = std::variant<CellMap, DiscMap>;

// A map and what lies over it. The overlays are null if there are none.
struct Site {
  std::shared_ptr<const MapData> map;
  std::shared_ptr<const Overlays> overlays = nullptr;

  // By content.
  bool operator==(const Site& other) const;
};

class World {
 public:
  World(Site site, const Deadline& deadline);

  const Site& site() const { return site_; }
  // Keep-out areas included.
  const Obstacles& obstacles() const { return keep_out_ ? *keep_out_ : *map_; }
  // Null if there are none.
  const SiteRules* rules() const { return rules_ ? &*rules_ : nullptr; }
  std::shared_ptr<const Passages> passages(double radius, double overhang) const;

  // The keep-out area that the box comes closer to than `gap`. An area does not count if the map
  // itself is as close.
  KeepOutArea keep_out_at(const Box& box, double gap) const;
  // For a message. Empty if `area` is neither a zone nor the mask.
  std::string name_of(const KeepOutArea& area) const;

 private:
  Site site_;
  std::unique_ptr<const Obstacles> map_;
  std::optional<KeepOutObstacles> keep_out_;
  std::optional<SiteRules> rules_;
  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<const Passages>> passages_;
};

// Keeps the last world for as long as the site's content stays the same.
class WorldStore {
 public:
  std::shared_ptr<const World> world_for(const Site& site, const Deadline& deadline);

 private:
  std::mutex mutex_;
  std::shared_ptr<const World> last_;
};

}  // namespace carchase
