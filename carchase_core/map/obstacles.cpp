#include "carchase_core/map/obstacles.hpp"

namespace carchase {

bool Obstacles::hits(const Sweep& sweep, double gap) const {
  const double reach = std::abs(sweep.arc.length) / 2;
  if (!whole_body_inside_ && !contains(sweep.middle.x, sweep.middle.y, reach, reach)) {
    const auto off_map = [&](const Box& box) {
      return !contains(box.x, box.y, box.half_span_x() - kRounding, box.half_span_y() - kRounding);
    };
    if (sweep_hits(Sweep{sweep.middle, sweep.arc, {0, 0, 0, 0}}, off_map)) return true;
  }
  return sweep_hits(sweep, [&](const Box& box) { return hits(box, gap); });
}

}  // namespace carchase
