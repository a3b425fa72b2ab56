// The rules of a site that are no obstacles: speed limits, one-way zones and the costs of cells.
// Limits and directions bind the middle of the rear axle. Safe to ask from several threads.
#pragma once

#include "carchase_core/map/zone_index.hpp"

namespace carchase {

class SiteRules {
 public:
  // The overlays must outlive it. The sizes are the map's.
  SiteRules(const Overlays& overlays, double width, double height);

  bool empty() const { return !limits_speed() && one_way_.empty() && !overlays_.costs; }
  bool limits_speed() const { return !slow_.empty() || overlays_.speed_mask; }
  const ZoneIndex& one_way() const { return one_way_; }

  // The lowest limit within `gap` of the box, or infinity. The mask's are shares of `rated_speed`.
  double speed_limit(const Box& box, double gap, double rated_speed) const;
  // The limit that holds all over a square of that half side round the point, or infinity.
  double sure_speed_limit(double x, double y, double half_side, double rated_speed) const;

  // Of the dearest cell under the box, from 0 to 1.
  double cost(const Box& box) const {
    return overlays_.costs ? overlays_.costs->highest(box) / 100.0 : 0;
  }

 private:
  const Overlays& overlays_;
  ZoneIndex slow_, one_way_;
};

}  // namespace carchase
