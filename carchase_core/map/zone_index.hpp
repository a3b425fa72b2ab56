// A spatial index of the zones of one kind, such as all one-way zones.
#pragma once

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/overlays.hpp"

namespace carchase {

class ZoneIndex {
 public:
  struct Entry {
    Polygon polygon;
    int number;  // the zone's index among all of the site's zones
    double max_speed;
    Point direction;  // a unit vector
  };

  // Indexes the zones for which `wanted` is true. `width` and `height` are the map's, in metres.
  template <class Wanted>
  ZoneIndex(const std::vector<Zone>& zones, double width, double height, Wanted wanted)
      : buckets_(Buckets::over(width, height, 0, zones.size() > kFewZones ? kMostAlongEdge : 1)),
        listed_(buckets_.size()) {
    for (int number = 0; number < static_cast<int>(zones.size()); ++number) {
      const Zone& zone = zones[number];
      if (!wanted(zone)) continue;
      const double yaw = zone.direction.value_or(0);
      entries_.push_back(
          {Polygon(zone.corners), number, zone.max_speed, {std::cos(yaw), std::sin(yaw)}});
      buckets_.any(range(entries_.back().polygon.bounds(), 0), [&](int bucket) {
        listed_[bucket].push_back(static_cast<int>(entries_.size()) - 1);
        return false;
      });
    }
  }

  bool empty() const { return entries_.empty(); }

  // Calls `visit` with each zone that may be within `gap` of the box, perhaps more than once. Stops
  // and returns true once `visit` does.
  template <class Visit>
  bool any_near(const Box& box, double gap, Visit visit) const {
    return !empty() && buckets_.any(range(box, std::max(gap, 0.0)), [&](int bucket) {
      return std::any_of(listed_[bucket].begin(), listed_[bucket].end(),
                         [&](int index) { return visit(entries_[index]); });
    });
  }

 private:
  static constexpr std::size_t kFewZones = 4;
  static constexpr int kMostAlongEdge = 24;

  Buckets::Range range(const Box& box, double gap) const {
    return buckets_.around(box.x, box.y, box.half_span_x() + gap, box.half_span_y() + gap);
  }

  Buckets buckets_;
  std::vector<std::vector<int>> listed_;
  std::vector<Entry> entries_;
};

}  // namespace carchase
