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

// A station with a load area.
struct Dock {
  Pose pose;
  double approach, departure;  // as in `Robot`
  Box area;

  // The area is not compared, because the zone's corners are.
  bool operator==(const Dock& other) const {
    return std::tie(pose.x, pose.y, pose.yaw, approach, departure) ==
           std::tie(other.pose.x, other.pose.y, other.pose.yaw, other.approach, other.departure);
  }
};

struct Zone {
  std::vector<Point> corners;
  bool keep_out = false;
  double max_speed = 0;  // 0: no limit
  std::optional<double> direction = {};
  std::string name = {};  // for messages; without one, a zone is named by its index
  bool no_parking = false;
  int capacity = 0;               // 0: no limit
  std::optional<Dock> dock = {};  // set for a keep-out zone that is a station's load area

  auto fields() const {
    return std::tie(corners, keep_out, max_speed, direction, name, no_parking, capacity, dock);
  }
  bool operator==(const Zone& other) const { return fields() == other.fields(); }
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
