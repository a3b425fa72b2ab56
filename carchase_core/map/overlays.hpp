// The data that a site adds to its map: zones, Nav2's filter masks, and the costs of cells that are
// not obstacles. Coordinates are relative to the map's corner.
#pragma once

#include <optional>
#include <string>
#include <tuple>

#include "carchase_core/geometry/polygon.hpp"
#include "carchase_core/map/cell_map.hpp"
#include "carchase_core/map/value_grid.hpp"

namespace carchase {

struct Zone {
  std::vector<Point> corners;
  bool keep_out = false;
  double max_speed = 0;  // 0: no limit
  std::optional<double> direction = {};
  std::string name = {};  // for messages; without one, a zone is named by its index

  bool operator==(const Zone& other) const {
    return std::tie(corners, keep_out, max_speed, direction, name) ==
           std::tie(other.corners, other.keep_out, other.max_speed, other.direction, other.name);
  }
};

// A grid whose corner lies at `origin` on the map.
template <class Cells>
struct Mask {
  Pose origin;
  Cells cells;

  Box local(const Box& box) const {
    const Pose seen = relative(origin, {box.x, box.y, 0, box.cos, box.sin});
    return {seen.x, seen.y, seen.cos, seen.sin, box.half_length, box.half_width};
  }
  bool operator==(const Mask& other) const {
    return std::tie(origin.x, origin.y, origin.yaw, cells) ==
           std::tie(other.origin.x, other.origin.y, other.origin.yaw, other.cells);
  }
};

struct Overlays {
  std::vector<Zone> zones;
  std::optional<Mask<CellMap>> keepout_mask;
  std::optional<Mask<ValueGrid>> speed_mask;  // the percentage by which speed is reduced
  std::optional<ValueGrid> costs;             // from 0 to 100

  bool operator==(const Overlays& other) const {
    return std::tie(zones, keepout_mask, speed_mask, costs) ==
           std::tie(other.zones, other.keepout_mask, other.speed_mask, other.costs);
  }
};

}  // namespace carchase
