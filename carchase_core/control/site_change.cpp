#include "carchase_core/control/site_change.hpp"

#include "carchase_core/map/travel_rules.hpp"

namespace carchase {
namespace {

// Only this share of the clearance is tested. A path may keep exactly the clearance, and the test
// of a sweep errs towards reporting a hit.
constexpr double kShareOfClearance = 0.8;

enum Breach { kTooNear = 1, kOverlap = 2, kWrongWay = 4, kTooFast = 8 };

// Returns the `Breach` bits of one arc.
int breaches(const control::SegmentArc& start, const Arc& arc, const Vehicle& vehicle,
             const PlacedWorld& site, const Settings& settings) {
  const Pose from = relative(site.origin, start.pose);
  const Sweep sweep = Sweep::of(vehicle.footprint, from, arc);
  int found = 0;
  const Obstacles& map = site.world.obstacles_for(sweep);
  if (map.hits(sweep, kShareOfClearance * settings.clearance))
    found = kTooNear | (map.hits(sweep, 0) ? kOverlap : 0);
  if (!site.world.rules()) return found;
  const TravelRules rules(site.world.rules(), vehicle, settings);
  const Clothoid clothoid{arc, 0};
  return found | (rules.allows(from, clothoid) ? 0 : kWrongWay) |
         (rules.speed_limit(from, clothoid) < start.speed_limit ? kTooFast : 0);
}

}  // namespace

double first_newly_forbidden(const control::Segments& segments, double from, const Vehicle& vehicle,
                             const PlacedWorld& now, const PlacedWorld& before,
                             const Settings& settings) {
  for (const control::SegmentPtr& segment : segments) {
    const std::vector<control::SegmentArc>& arcs = segment->arcs;
    for (std::size_t i = 0; i < arcs.size(); ++i) {
      const double end = i + 1 < arcs.size() ? arcs[i + 1].start : segment->end;
      if (end <= from) continue;
      const double length = segment->direction * (end - arcs[i].start);
      const Arc arc{length, length * arcs[i].curvature};
      const int found = breaches(arcs[i], arc, vehicle, now, settings);
      if (found && (found & ~breaches(arcs[i], arc, vehicle, before, settings)))
        return arcs[i].start;
    }
  }
  return kInfinity;
}

}  // namespace carchase
