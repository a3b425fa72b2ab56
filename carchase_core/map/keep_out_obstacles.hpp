// The map's obstacles, plus the keep-out zones and Nav2's keep-out mask.
#pragma once

#include "carchase_core/map/grid_obstacles.hpp"
#include "carchase_core/map/zone_index.hpp"

namespace carchase {

class KeepOutObstacles final : public Obstacles {
 public:
  // `map` and `overlays` must outlive this object.
  KeepOutObstacles(const Obstacles& map, const Overlays& overlays, const Deadline& deadline)
      : Obstacles(map.width(), map.height(), map.whole_body_inside()),
        map_(map),
        zones_(overlays.zones, width(), height(), [](const Zone& zone) { return zone.keep_out; }),
        mask_(overlays.keepout_mask) {
    if (mask_) masked_.emplace(mask_->cells, deadline, false);
  }

  bool adds_nothing() const { return zones_.empty() && !mask_; }

  // Returns the index of a keep-out zone that is closer to the box than `gap`, or -1. The
  // zones whose indices are in `skipped` do not count.
  int zone_at(const Box& box, double gap, const std::vector<int>& skipped = {}) const {
    int number = -1;
    zones_.any_near(box, gap, [&](const ZoneIndex::Entry& zone) {
      if (zone.polygon.hits(box, gap) && !std::count(skipped.begin(), skipped.end(), zone.number))
        number = zone.number;
      return number >= 0;
    });
    return number;
  }

  // The same test for the zones and the mask together.
  bool forbids(const Box& box, double gap, const std::vector<int>& skipped = {}) const {
    return zone_at(box, gap, skipped) >= 0 ||
           (mask_ && masked_->hits(mask_->local(box), gap + kRounding));
  }

 private:
  bool hits_inside(const Box& box, double, double, double gap) const override {
    return map_.hits(box, gap + kRounding) || forbids(box, gap);
  }

  double room_inside(double x, double y, double limit) const override {
    const Box point = Box::upright(x, y, 0, 0);
    double room = map_.room_at(x, y, limit);
    if (mask_) {
      const Box local = mask_->local(point);
      room = masked_->room_at(local.x, local.y, room);
    }
    zones_.any_near(point, limit, [&](const ZoneIndex::Entry& zone) {
      room = std::min(room, zone.polygon.signed_distance(x, y, limit));
      return room <= 0;
    });
    return room;
  }

  const Obstacles& map_;
  ZoneIndex zones_;
  const std::optional<Mask<CellMap>>& mask_;
  std::optional<GridObstacles> masked_;
};

}  // namespace carchase
