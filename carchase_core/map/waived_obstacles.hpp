// The map as a robot with a tight start or goal must take it: the clearance is waived in a zone
// round that pose, and holds everywhere else. Distance fields and proofs of no passage use it; the
// search has `EndpointClearance`.
#pragma once

#include <vector>

#include "carchase_core/map/obstacles.hpp"

namespace carchase {

// For questions about a footprint that keeps only `gap` from the walls: away from the tight poses
// the obstacles grow, so that the full clearance is kept there. Answers still change no faster than
// position, which the proofs that a goal is cut off rely on.
class WaivedObstacles final : public Obstacles {
 public:
  // Where the middle of the footprint may be while the clearance is waived.
  struct Zone {
    double x, y, radius;
  };

  // `radius` is that of the disc for which room is asked, and `half_width` that of the footprint.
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

  // Negative within a zone.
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
