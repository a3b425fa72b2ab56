#include "carchase_core/map/site_rules.hpp"

namespace carchase {
namespace {

double limit_of(int per_cent_off, double rated_speed) {
  return per_cent_off == 0 ? kInfinity : rated_speed * (100 - per_cent_off) / 100;
}

}  // namespace

SiteRules::SiteRules(const Overlays& overlays, double width, double height)
    : overlays_(overlays),
      slow_(overlays.zones, width, height, [](const Zone& zone) { return zone.max_speed > 0; }),
      one_way_(overlays.zones, width, height,
               [](const Zone& zone) { return zone.direction.has_value(); }) {}

double SiteRules::speed_limit(const Box& box, double gap, double rated_speed) const {
  double limit = kInfinity;
  if (const auto& mask = overlays_.speed_mask) {
    Box grown = mask->local(box);
    grown.half_length += gap;
    grown.half_width += gap;
    limit = limit_of(mask->cells.highest(grown), rated_speed);
  }
  slow_.any_near(box, gap, [&](const ZoneIndex::Entry& zone) {
    if (zone.max_speed < limit && zone.polygon.hits(box, gap)) limit = zone.max_speed;
    return false;
  });
  return limit;
}

double SiteRules::sure_speed_limit(double x, double y, double half_side, double rated_speed) const {
  const Box square = Box::upright(x, y, half_side, half_side);
  double limit = kInfinity;
  if (const auto& mask = overlays_.speed_mask) {
    const Box local = mask->local(square);
    int mildest = 100;
    for (const double dx : {-half_side, half_side}) {
      for (const double dy : {-half_side, half_side})
        mildest = std::min(mildest, mask->cells.at(local.x + dx, local.y + dy));
    }
    limit = limit_of(mildest, rated_speed);
  }
  slow_.any_near(square, 0, [&](const ZoneIndex::Entry& zone) {
    if (zone.max_speed < limit && zone.polygon.contains(square)) limit = zone.max_speed;
    return false;
  });
  return limit;
}

}  // namespace carchase
