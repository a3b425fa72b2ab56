// The map's obstacles plus the robots that are parked for good, for a distance field that leads
// round those robots. Unlike other `Obstacles`, this class is not thread-safe.
#pragma once

#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {

class ParkedObstacles final : public Obstacles {
 public:
  // The robots count as `leeway` metres smaller all round.
  ParkedObstacles(const Obstacles& map, const std::vector<const Reservation*>& parked,
                  double leeway)
      : Obstacles(map.width(), map.height(), map.whole_body_inside()),
        map_(map),
        parked_(map, parked.empty() ? map.width() : parked[0]->sweep.footprint.size(), 0),
        leeway_(leeway) {
    for (const Reservation* reservation : parked) parked_.add(*reservation);
  }

 private:
  bool hits_inside(const Box& box, double, double, double gap) const override {
    const std::vector<Nearby>& near = within(box.x, box.y, box.radius() + gap - leeway_);
    return map_.hits(box, gap) || std::any_of(near.begin(), near.end(), [&](const Nearby& each) {
             return closer_than(box, each.reservation->sweep.cover(), gap - leeway_);
           });
  }

  double room_inside(double x, double y, double limit) const override {
    limit = map_.room_at(x, y, limit);
    for (const Nearby& each : within(x, y, limit - leeway_)) {
      limit = std::min(limit, distance_to_point(each.reservation->sweep.cover(), x, y) + leeway_);
    }
    return limit;
  }

  const std::vector<Nearby>& within(double x, double y, double reach) const {
    near_.clear();
    parked_.collect(Box::upright(x, y, std::max(reach, 0.0), std::max(reach, 0.0)), 0, kInfinity,
                    -1, near_);
    return near_;
  }

  const Obstacles& map_;
  ReservationTable parked_;
  double leeway_;
  mutable std::vector<Nearby> near_;  // scratch space
};

}  // namespace carchase
