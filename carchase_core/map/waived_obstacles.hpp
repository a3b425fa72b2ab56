// The obstacles for a robot whose start or goal has less room than the clearance. The clearance is
// waived in a zone round that pose, and applies everywhere else. Distance fields and the proofs
// that a goal is unreachable use this class. The search uses `EndpointClearance` instead.
#pragma once

#include <vector>

#include "carchase_core/map/obstacles.hpp"

namespace carchase {

// Callers query this map with the reduced `gap`. Outside the zones, the obstacles are inflated so
// that the same query enforces the full clearance. `room_at` still changes no faster than the
// position does, which the proofs rely on.
class WaivedObstacles final : public Obstacles {
 public:
  // A circle within which the footprint's centre must lie for the clearance to be waived.
  struct Zone {
    double x, y, radius;
  };

  // `radius` is the radius of the disc that callers test with `room_at`. `half_width` is half of
  // the footprint's width.
  WaivedObstacles(const Obstacles& map, std::vector<Zone> zones, double gap, double clearance,
                  double radius, double half_width)
      : Obstacles(map.width(), map.height(), map.whole_body_inside()),
        map_(map),
        zones_(std::move(zones)),
        gap_(gap),
        growth_(clearance - gap),
        radius_(radius),
        disc_growth_(half_width + clearance - radius) {}

 private:
  bool hits_inside(const Box& box, double, double, double gap) const override {
    const bool waived = outside(box.x, box.y) <= gap_ - gap;
    return map_.hits(box, gap + kRounding + (waived ? 0 : growth_));
  }

  double room_inside(double x, double y, double limit) const override {
    const double room = map_.room_at(x, y, limit + disc_growth_);
    return std::min({limit, room, std::max(room - disc_growth_, radius_ - outside(x, y))});
  }

  // Returns the distance from the point to the nearest zone, which is negative inside a zone.
  double outside(double x, double y) const {
    double least = kInfinity;
    for (const Zone& zone : zones_)
      least = std::min(least, norm(x - zone.x, y - zone.y) - zone.radius);
    return least;
  }

  const Obstacles& map_;
  std::vector<Zone> zones_;
  double gap_, growth_, radius_, disc_growth_;
};

}  // namespace carchase
