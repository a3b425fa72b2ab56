// A map together with the data derived from it, which later planning calls on the same map reuse.
// It may be shared between calls and threads.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <variant>
#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/disc_obstacles.hpp"
#include "carchase_core/map/load_areas.hpp"
#include "carchase_core/map/passages.hpp"
#include "carchase_core/map/site_rules.hpp"

namespace carchase {

using MapData = std::variant<CellMap, DiscMap>;

// A map and its zones, masks and costs. `overlays` is null if there are none.
struct Site {
  std::shared_ptr<const MapData> map;
  std::shared_ptr<const Overlays> overlays = nullptr;

  // Compares the contents, not the pointers.
  bool operator==(const Site& other) const;
};

class World {
 public:
  World(Site site, const Deadline& deadline);

  const Site& site() const { return site_; }
  // The map's obstacles, including keep-out areas and load areas.
  const Obstacles& obstacles() const { return keep_out_ ? *keep_out_ : *map_; }
  // Null if the site has no speed limits, one-way zones or cell costs.
  const SiteRules* rules() const { return rules_ ? &*rules_ : nullptr; }
  std::shared_ptr<const Passages> passages(double radius, double overhang) const;

  // Returns the name, for a message, of the keep-out zone or mask that is closer to the box than
  // `gap`. Returns "" if there is none, or if one of the map's own obstacles is that close too.
  // With `dock`, that station's load area does not count.
  std::string keep_out_at(const Box& box, double gap, const DockObstacles* dock = nullptr) const;

  bool has_no_parking() const { return no_parking_ && !no_parking_->empty(); }
  // True if the box is closer than `gap` to a zone in which robots must not park.
  bool forbids_parking(const Box& box, double gap) const;

  // Returns the station with a load area on whose straights a robot at `pose` stands, or null.
  const DockObstacles* dock_under(const Pose& pose) const;
  // Returns the station with a load area that is at `pose`, or null.
  const DockObstacles* dock_at(const Pose& pose) const;
  DockStraights dock_straights(const Robot& robot) const {
    return {robot, dock_under(robot.start), dock_at(robot.goal)};
  }
  // Returns the obstacles that count for one move of a route that is known to obey the load areas.
  const Obstacles& obstacles_for(const Sweep& sweep) const;
  // A pose in a load area has no room, so distance fields cannot begin or end there. For a pose on
  // the straights of such a station, this returns the approach's beginning if `arriving` is set,
  // and otherwise the departure's end. It returns any other pose as it is.
  Pose outside_dock(const Pose& pose, bool arriving) const;

 private:
  Site site_;
  std::unique_ptr<const Obstacles> map_;
  std::unique_ptr<const Obstacles> map_without_loads_;  // null if that is the same as `map_`
  std::deque<DockObstacles> docks_;
  std::optional<ZoneIndex> no_parking_;
  std::optional<KeepOutObstacles> keep_out_;
  std::optional<SiteRules> rules_;
  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<const Passages>> passages_;
};

// Caches the last world, and reuses it for as long as the site's content stays the same.
class WorldStore {
 public:
  std::shared_ptr<const World> world_for(const Site& site, const Deadline& deadline);

 private:
  std::mutex mutex_;
  std::shared_ptr<const World> last_;
};

}  // namespace carchase
