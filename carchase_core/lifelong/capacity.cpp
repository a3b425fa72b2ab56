#include "carchase_core/lifelong/capacity.hpp"

#include "carchase_core/lifelong/parking_spots.hpp"
#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// In metres: the least margin round a zone, and how much more of it the search keeps.
constexpr double kLeastMargin = 0.05, kSpareInSearch = 0.02;
// Beside a slanting edge, a polygon is cut into strips that are this many metres wide, or into this
// many strips if they would be more.
constexpr double kStripWidth = 0.25, kMostStrips = 32;

// Calls `visit(robot, its_visit)` for the other robots' visits that conflict with that slot.
template <class Call>
void for_rivals(const std::vector<Itinerary>& fleet, int robot, int zone, int slot, Call visit) {
  for (int other = 0; other < static_cast<int>(fleet.size()); ++other) {
    for (const Visit& each : fleet[other].visits) {
      if (other != robot && each.conflicts_with({zone, slot})) visit(other, each);
    }
  }
}

}  // namespace

// Cuts the polygon into strips across its longest edge.
std::vector<Sweep> boxes_over(const std::vector<Point>& corners) {
  const std::size_t count = corners.size();
  Pose frame{};
  double longest = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Point &from = corners[i], &to = corners[(i + 1) % count];
    if (const double length = norm(to.x - from.x, to.y - from.y); length > longest)
      longest = length, frame = Pose::at(from.x, from.y, std::atan2(to.y - from.y, to.x - from.x));
  }
  std::vector<Pose> seen;
  std::vector<double> cuts;
  for (const Point& corner : corners) {
    seen.push_back(relative(frame, Pose::at(corner.x, corner.y, 0)));
    cuts.push_back(seen.back().x);
  }
  std::sort(cuts.begin(), cuts.end());
  const double widest = std::max(kStripWidth, (cuts.back() - cuts.front()) / kMostStrips);

  std::vector<Sweep> boxes;
  for (std::size_t n = 0; n + 1 < count; ++n) {
    const double left = cuts[n], right = cuts[n + 1], middle = (left + right) / 2;
    if (right - left < 1e-6) continue;
    // Each edge that crosses the strip, as its y in the middle and its slope. Sorted by y, they
    // enter and leave the polygon in turn.
    std::vector<std::pair<double, double>> edges;
    double steepest = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const Pose &from = seen[i], &to = seen[(i + 1) % count];
      if ((from.x < middle) == (to.x < middle)) continue;
      const double slope = (to.y - from.y) / (to.x - from.x);
      edges.emplace_back(from.y + slope * (middle - from.x), slope);
      steepest = std::max(steepest, std::abs(slope));
    }
    std::sort(edges.begin(), edges.end());
    const double parts = std::ceil((right - left) * std::min(4 * steepest, 1.0) / widest + 1e-9);
    const double half = (right - left) / parts / 2;
    for (double part = 0; part < parts; ++part) {
      const double x = left + (2 * part + 1) * half;
      const auto reach = [&](const std::pair<double, double>& edge, int side) {
        return side * (edge.first + edge.second * (x - middle)) + std::abs(edge.second) * half;
      };
      for (std::size_t i = 0; i + 1 < edges.size(); i += 2) {
        const double top = reach(edges[i + 1], 1), bottom = -reach(edges[i], -1);
        const double side = (top - bottom) / 2;
        boxes.push_back(Sweep::standing({half, half, side, side},
                                        placed(frame, Pose::at(x, (top + bottom) / 2, 0))));
      }
    }
  }
  return boxes;
}

CapacityZones::CapacityZones(const World& world, double clearance)
    : margin_(std::max(clearance, kLeastMargin)) {
  if (!world.site().overlays) return;
  for (const Zone& zone : world.site().overlays->zones) {
    if (zone.capacity > 0)
      zones_.push_back({zone.corners, zone.capacity, boxes_over(zone.corners)});
  }
}

bool CapacityZones::touches(int zone, const Sweep& sweep, double spare) const {
  return meets_any(sweep, zones_[zone].boxes, margin_ + spare);
}

bool CapacityZones::touches_any(const Sweep& sweep) const {
  for (int zone = 0; zone < static_cast<int>(zones_.size()); ++zone) {
    if (touches(zone, sweep)) return true;
  }
  return false;
}

Slots CapacityZones::choose(int robot, double distance, const Forecast& forecast) const {
  const std::vector<Itinerary>& fleet = forecast.fleet();
  Slots slots;
  for (int zone = 0; zone < static_cast<int>(zones_.size()); ++zone) {
    std::vector<double> taken_until(std::min<std::size_t>(zones_[zone].capacity, fleet.size()), -1);
    for_rivals(fleet, robot, zone, Visit::kEverySlot, [&](int other, const Visit& visit) {
      for (int slot = 0; slot < static_cast<int>(taken_until.size()); ++slot) {
        if (visit.conflicts_with({zone, slot}))
          taken_until[slot] = std::max(taken_until[slot], forecast.times_of(other, visit).end);
      }
    });
    slots.push_back(std::min_element(taken_until.begin(), taken_until.end()) - taken_until.begin());
  }
  for (const Visit& visit : fleet[robot].visits) {
    if (visit.includes(distance)) slots[visit.zone] = visit.slot;
  }
  return slots;
}

std::vector<Visit> CapacityZones::visits_of(int robot, const std::vector<Sweep>& space,
                                            const std::vector<Itinerary>& fleet) const {
  std::vector<Visit> visits;
  for (int zone = 0; zone < static_cast<int>(zones_.size()); ++zone) {
    const auto is_inside = [&](const Sweep& sweep) { return touches(zone, sweep); };
    if (std::none_of(space.begin(), space.end(), is_inside)) continue;
    const auto is_taken = [&](int slot) {
      bool taken = false;
      for_rivals(fleet, robot, zone, slot, [&](int other, const Visit& visit) {
        taken |= visit.slot == slot && visit.from < fleet[other].progress.stopping;
      });
      return taken;
    };
    int slot = 0;
    while (slot < zones_[zone].capacity && is_taken(slot)) ++slot;
    const auto overlaps = [&](const Sweep& sweep) { return touches(zone, sweep, -margin_); };
    if (slot < zones_[zone].capacity) {
      visits.push_back({zone, slot});
    } else if (std::any_of(space.begin(), space.end(), overlaps)) {
      visits.push_back({zone, Visit::kEverySlot});
    }
  }
  return visits;
}

double CapacityZones::excused(int robot, int zone, int slot, const Sweep& start, double time,
                              const Forecast& forecast) const {
  if (!touches(zone, start) || touches(zone, start, -2 * margin_)) return 0;
  bool is_full = false;
  for_rivals(forecast.fleet(), robot, zone, slot, [&](int other, const Visit& visit) {
    const auto [begin, end] = forecast.times_of(other, visit);
    is_full |= begin <= time && time < end - kInstant;
  });
  if (!is_full) return 0;
  double spare = 0;
  while (touches(zone, start, spare)) spare -= kSpareInSearch / 4;
  return spare - kSpareInSearch;
}

void CapacityZones::reserve(int robot, const Slots& slots, const Sweep& start, double time,
                            const Forecast& forecast, Reservations& closed) const {
  for (int zone = 0; zone < static_cast<int>(slots.size()); ++zone) {
    const bool is_near = touches(zone, start, kSpareInSearch);
    const double spare =
        is_near ? excused(robot, zone, slots[zone], start, time, forecast) : kSpareInSearch;
    const bool is_inside = spare == 0 && touches(zone, start);
    const double gap = margin_ + spare;
    for_rivals(forecast.fleet(), robot, zone, slots[zone], [&](int other, const Visit& visit) {
      const auto [begin, end] = forecast.times_of(other, visit);
      // Robots that were put down in a zone that is full must be able to leave it.
      if (is_inside && begin <= time) return;
      for (const Sweep& box : zones_[zone].boxes) closed.push_back({box, begin, end, gap, other});
    });
  }
}

void CapacityZones::find_parked(int robot, const Slots& slots, const std::vector<Sweep>& path,
                                const std::vector<Itinerary>& fleet,
                                std::vector<int>& parked) const {
  for (int zone = 0; zone < static_cast<int>(slots.size()); ++zone) {
    const auto is_inside = [&](const Sweep& sweep) { return touches(zone, sweep, kSpareInSearch); };
    if (std::none_of(path.begin(), path.end(), is_inside)) continue;
    for_rivals(fleet, robot, zone, slots[zone], [&](int other, const Visit& visit) {
      const bool stays = visit.to == kInfinity || fleet[other].stalled;
      if (stays && !std::count(parked.begin(), parked.end(), other)) parked.push_back(other);
    });
  }
}

NewVisits::NewVisits(const CapacityZones& zones, int robot, const Slots& slots, double splice,
                     const Sweep& start, double time, const Forecast& forecast)
    : zones_(zones),
      robot_(robot),
      slots_(slots),
      splice_(splice),
      distance_(splice),
      forecast_(forecast) {
  for (int zone = 0; zone < static_cast<int>(slots.size()); ++zone)
    excused_.push_back(zones.excused(robot, zone, slots[zone], start, time, forecast));
  for (const Visit& visit : forecast.fleet()[robot].visits) {
    if (visit.includes(splice) && excused_[visit.zone] == 0) {
      const double begin = forecast.times_of(robot, visit).begin;
      timed_.push_back({{visit.zone, visit.slot, visit.from, splice},
                        begin,
                        std::max(begin, forecast.time_at(robot, splice))});
    } else if (visit.to <= splice) {
      past_.push_back(visit);
    }
  }
}

void NewVisits::add(const Reservation& planned, const Leg::Move& move) {
  distance_ = move.end;
  for (int zone = 0; zone < static_cast<int>(slots_.size()); ++zone) {
    if (!zones_.touches(zone, planned.sweep, excused_[zone])) continue;
    const auto goes_on = [&](const Timed& each) {
      return each.visit.zone == zone && each.visit.to >= move.begin - kSamePlace;
    };
    auto own = std::find_if(timed_.begin(), timed_.end(), goes_on);
    if (own == timed_.end())
      own = timed_.insert(own, {{zone, slots_[zone], move.begin}, planned.begin, planned.end});
    own->visit.to = move.end;
    own->end = planned.end;
  }
}

std::vector<Visit> NewVisits::finish(const Sweep& standing, std::vector<Rule>& rules) {
  std::vector<Visit> visits = past_;
  for (Timed& own : timed_) {
    Visit& visit = own.visit;
    if (visit.to >= distance_ && zones_.touches(visit.zone, standing))
      visit.to = own.end = kInfinity;
    visits.push_back(visit);
    for_rivals(forecast_.fleet(), robot_, visit.zone, visit.slot, [&](int other, const Visit& its) {
      const auto [begin, end] = forecast_.times_of(other, its);
      const bool is_inside = its.from < forecast_.fleet()[other].progress.stopping;
      if (visit.from < splice_ && (is_inside || begin <= own.begin)) return;
      if (begin >= own.end - kInstant) {
        rules.push_back({robot_, other, visit.to, its.from});
      } else if (end <= own.begin + kInstant) {
        rules.push_back({other, robot_, its.to, visit.from});
      } else {
        throw PlanningError{Status::kNoPlan, "a zone on its way is full", {other}};
      }
    });
  }
  return visits;
}

}  // namespace carchase
