// The rules of a site other than obstacles: speed limits, one-way zones and the costs of cells.
// Speed limits and directions apply to the middle of the rear axle. Thread-safe.
#pragma once

#include "carchase_core/map/zone_index.hpp"

namespace carchase {

class SiteRules {
 public:
  // `overlays` must outlive this object. `width` and `height` are the map's, in metres.
  SiteRules(const Overlays& overlays, double width, double height);

  bool empty() const { return !limits_speed() && one_way_.empty() && !overlays_.costs; }
  bool limits_speed() const { return !slow_.empty() || overlays_.speed_mask; }
  const ZoneIndex& one_way() const { return one_way_; }

  // Returns the lowest speed limit within `gap` of the box, or infinity if there is none. The speed
  // mask's limits are percentages of `rated_speed`.
  double speed_limit(const Box& box, double gap, double rated_speed) const;
  // Returns a speed limit that applies everywhere in the square that extends `half_side` from the
  // point, or infinity if there is none.
  double sure_speed_limit(double x, double y, double half_side, double rated_speed) const;

  // Returns the highest cost of any cell under the box, from 0 to 1.
  double cost(const Box& box) const {
    return overlays_.costs ? overlays_.costs->highest(box) / 100.0 : 0;
  }

 private:
  const Overlays& overlays_;
  ZoneIndex slow_, one_way_;
};

}  // namespace carchase
