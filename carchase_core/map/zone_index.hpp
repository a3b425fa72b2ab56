// A spatial index of the zones of one kind, such as all one-way zones.
#pragma once

#include "carchase_core/map/bucket_index.hpp"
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
  ZoneIndex(const std::vector<Zone>& zones, double width, double height, Wanted wanted) {
    for (int number = 0; number < static_cast<int>(zones.size()); ++number) {
      const Zone& zone = zones[number];
      if (!wanted(zone)) continue;
      const double yaw = zone.direction.value_or(0);
      entries_.push_back(
          {Polygon(zone.corners), number, zone.max_speed, {std::cos(yaw), std::sin(yaw)}});
    }
    std::vector<int> all(entries_.size());
    std::iota(all.begin(), all.end(), 0);
    const int most = zones.size() > kFewZones ? kMostAlongEdge : 1;
    listed_ = {Buckets::over(width, height, 0, most), all, [&](const Buckets& buckets, int index) {
                 const Box& box = entries_[index].polygon.bounds();
                 return buckets.around(box.x, box.y, box.half_span_x(), box.half_span_y());
               }};
  }

  bool empty() const { return entries_.empty(); }

  // Calls `visit` with each zone that may be within `gap` of the box, perhaps more than once. Stops
  // and returns true once `visit` does.
  template <class Visit>
  bool any_near(const Box& box, double gap, Visit visit) const {
    gap = std::max(gap, 0.0);
    return !empty() &&
           listed_.any_near(box.x, box.y, box.half_span_x() + gap, box.half_span_y() + gap,
                            [&](int index) { return visit(entries_[index]); });
  }

 private:
  static constexpr std::size_t kFewZones = 4;
  static constexpr int kMostAlongEdge = 24;

  BucketIndex<int> listed_;  // indices into entries_
  std::vector<Entry> entries_;
};

}  // namespace carchase
