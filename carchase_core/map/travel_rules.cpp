#include "carchase_core/map/travel_rules.hpp"

namespace carchase {
namespace {

// In radians. A move may exceed 90 degrees from a zone's direction by this much, so that rounding
// never forbids a crossing at right angles.
constexpr double kBeyondSquare = 1e-3;
constexpr int kHalvings = 6;

// Returns a box that contains the whole path of the middle of the rear axle.
Box axle_cover(const Pose& from, const Clothoid& clothoid) {
  return sweep_along({0, 0, 0, 0}, from, clothoid).cover();
}

}  // namespace

TravelRules::TravelRules(const SiteRules* site, const Vehicle& vehicle, const Settings& settings)
    : site_(site),
      vehicle_(vehicle),
      clearance_(settings.clearance),
      cost_penalty_(settings.cost_penalty) {}

TravelRules TravelRules::backwards() const {
  TravelRules rules = *this;
  rules.sense_ = -sense_;
  return rules;
}

// True if the move goes against the zone's direction while inside the zone. The headings along a
// short clothoid lie between those at its two ends, give or take `bulge` radians.
bool TravelRules::leads_against(const ZoneIndex::Entry& zone, const Pose& from,
                                const Clothoid& clothoid, int halvings) const {
  const auto along = [&](const Pose& pose) {
    return sense_ * clothoid.arc.direction() *
           (pose.cos * zone.direction.x + pose.sin * zone.direction.y);
  };
  const double first = along(from), last = along(advance(from, Arc{0, clothoid.arc.turn}));
  const double bulge = std::abs(clothoid.arc.length * clothoid.ramp) / 8;
  if (std::min(first, last) - bulge >= -kBeyondSquare) return false;
  if (!zone.polygon.hits(axle_cover(from, clothoid), -kRounding)) return false;
  if (halvings == 0 || (first < -kBeyondSquare && clothoid.sharpest() == 0)) return true;
  const Clothoid early = clothoid.part(0, 0.5);
  return leads_against(zone, from, early, halvings - 1) ||
         leads_against(zone, advance(from, early), clothoid.part(0.5, 1), halvings - 1);
}

bool TravelRules::allows(const Pose& from, const Clothoid& clothoid) const {
  const double reach = std::abs(clothoid.arc.length);
  return !site_->one_way().any_near(Box::upright(from.x, from.y, 0, 0), reach, [&](auto& zone) {
    return leads_against(zone, from, clothoid, kHalvings);
  });
}

double TravelRules::speed_limit(const Pose& from, const Clothoid& clothoid) const {
  if (!site_->limits_speed()) return kInfinity;
  const double limit =
      site_->speed_limit(axle_cover(from, clothoid), clearance_, vehicle_.rated_speed);
  return limit < vehicle_.top_speed() ? limit : kInfinity;
}

bool TravelRules::judge(const Pose& from, Step& step, const MotionModel& model) const {
  if (!allows(from, step.clothoid())) return false;
  step.speed_limit = speed_limit(from, step.clothoid());
  if (step.speed_limit < kInfinity) {
    const double before =
        std::min(speed_limit(from, {}), model.vehicle.speed(step.primitive.direction()));
    step.extra_cost =
        model.braking_penalty() * std::clamp(2 * (1 - step.speed_limit / before), 0.0, 1.0);
  }
  if (cost_penalty_ > 0) {
    const Box cover = Sweep::of(vehicle_.footprint, from, step.primitive).cover();
    step.extra_cost += model.cost(step.primitive) * cost_penalty_ * site_->cost(cover);
  }
  return true;
}

double TravelRules::weight_at(const Point& point) const {
  const double half = vehicle_.footprint.width() / 2;
  const double limit =
      site_->speed_limit(Box::upright(point.x, point.y, 0, 0), clearance_, vehicle_.rated_speed);
  return std::max(1.0, vehicle_.top_speed() / limit) +
         cost_penalty_ * site_->cost(Box::upright(point.x, point.y, half, half));
}

double TravelRules::wrong_way(const Point& from, const Point& to) const {
  double metres = 0;
  if (site_->one_way().empty()) return metres;
  const Box line = line_between(from, to);
  site_->one_way().any_near(line, 0, [&](const ZoneIndex::Entry& zone) {
    const double against = -sense_ * (line.cos * zone.direction.x + line.sin * zone.direction.y);
    if (against > kBeyondSquare && zone.polygon.hits(line, 0))
      metres = std::max(metres, 2 * line.half_length * against);
    return false;
  });
  return metres;
}

}  // namespace carchase
