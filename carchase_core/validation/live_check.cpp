#include "carchase_core/validation/live_check.hpp"

namespace carchase {
namespace {

// In metres: two footprints may be this much nearer than their required gap.
constexpr double kTolerance = 0.003;
// In metres: two distances along a route that differ by less count as the same place.
constexpr double kSameDistance = 1e-3;
// In metres: a route may be cut this far beyond the place at which its robot can stop.
constexpr double kCutSlack = 0.01;
// Footprints are compared at this many poses for each robot's width of travel.
constexpr double kPosesPerWidth = 10;
// This many consecutive places share one bounding rectangle.
constexpr std::size_t kGroupSize = 16;

// Permission to be nearer than the clearance to some neighbours. The robot may touch them, and may
// overlap them only as deeply as its footprint `start` does.
struct Waiver {
  std::vector<int> neighbours;
  Box start;
};

struct Place {
  double distance;
  Pose pose;
  Footprint footprint;
  std::shared_ptr<const Waiver> waiver;
  Box box = footprint.at(pose);

  // Returns the gap that this place must keep from the footprint `other` of `robot`.
  double gap_from(int robot, const Box& other, double clearance) const {
    if (!waiver || !std::count(waiver->neighbours.begin(), waiver->neighbours.end(), robot))
      return clearance;
    return std::min(separation(waiver->start, other), 0.0);
  }
};

// An axis-aligned rectangle round the footprints of consecutive places.
struct Bounds {
  double left = kInfinity, right = -kInfinity, bottom = kInfinity, top = -kInfinity;

  void add(const Box& box) {
    left = std::min(left, box.x - box.half_span_x());
    right = std::max(right, box.x + box.half_span_x());
    bottom = std::min(bottom, box.y - box.half_span_y());
    top = std::max(top, box.y + box.half_span_y());
  }
  bool is_near(const Bounds& other, double gap) const {
    return left < other.right + gap && other.left < right + gap && bottom < other.top + gap &&
           other.bottom < top + gap;
  }
};

// Some distances along one route, with both ends included.
struct Span {
  double from, to;

  bool includes(double distance) const { return from <= distance && distance <= to; }
};

// The rules between two robots, as the pairs of distances that they rule out.
class PairRules {
 public:
  PairRules(int first, const std::vector<Rule>& of_first, int second,
            const std::vector<Rule>& of_second) {
    for (const Rule& rule : of_first) {
      if (rule.leader == second) first_waits_.push_back(rule);
    }
    for (const Rule& rule : of_second) {
      if (rule.leader == first) second_waits_.push_back(rule);
    }
  }

  // Returns the distances at which the second robot may be while the first is somewhere between
  // those two distances.
  Span allowed(double first_from, double first_to) const {
    Span span{-kInfinity, kInfinity};
    for (const Rule& rule : first_waits_) {
      if (first_from > rule.follower_distance + kSameDistance)
        span.from = std::max(span.from, rule.leader_distance - kSameDistance);
    }
    for (const Rule& rule : second_waits_) {
      if (first_to < rule.leader_distance - kSameDistance)
        span.to = std::min(span.to, rule.follower_distance + kSameDistance);
    }
    return span;
  }

 private:
  std::vector<Rule> first_waits_, second_waits_;
};

}  // namespace

struct LiveCheck::Route {
  explicit Route(std::vector<Place> all)
      : places(std::move(all)), groups((places.size() - 1) / kGroupSize + 1) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      groups[i / kGroupSize].add(places[i].box);
      bounds.add(places[i].box);
    }
  }

  // Returns the index of the first place beyond the distance.
  std::size_t beyond(double distance) const {
    const auto is_before = [&](const Place& place) { return place.distance <= distance; };
    return std::partition_point(places.begin(), places.end(), is_before) - places.begin();
  }

  Place between(const Place& from, const Place& to, double distance) const {
    const double share = (distance - from.distance) / (to.distance - from.distance);
    const Pose pose = advance(from.pose, join(from.pose, to.pose).arc.part(share));
    return {distance, pose, from.footprint, to.waiver};
  }

  Place at(double distance) const {
    const std::size_t next = beyond(distance);
    if (next == 0 || next == places.size()) return places[next - (next > 0)];
    return between(places[next - 1], places[next], distance);
  }

  // Appends the places of the group that are in the span and beyond `now`. They are preceded by
  // `now` if it falls in the group.
  void add_places(std::size_t group, const Place& now, const Span& span,
                  std::vector<const Place*>& found) const {
    const std::size_t first = group * kGroupSize, end = std::min(first + kGroupSize, places.size());
    const bool has_now = (first == 0 || places[first - 1].distance <= now.distance) &&
                         (end == places.size() || places[end - 1].distance > now.distance);
    if (has_now && span.includes(now.distance)) found.push_back(&now);
    if (places[end - 1].distance < span.from) return;
    for (std::size_t i = first; i < end && places[i].distance <= span.to; ++i) {
      if (places[i].distance > now.distance && places[i].distance >= span.from)
        found.push_back(&places[i]);
    }
  }

  std::vector<Place> places;  // never empty; in ascending order of distance
  std::vector<Bounds> groups;
  Bounds bounds;
};

void LiveCheck::place(int robot, const Waypoint& where) {
  if (robot >= static_cast<int>(routes_.size())) routes_.resize(robot + 1);
  new_beyond_.resize(routes_.size(), kInfinity);
  const Place only{where.distance, where.pose, where.footprint, nullptr};
  routes_[robot] = std::make_shared<Route>(std::vector{only});
  new_beyond_[robot] = -kInfinity;
}

void LiveCheck::resize(int robot, const Footprint& footprint) {
  const Place& last = routes_.at(robot)->places.back();
  if (last.footprint.front == footprint.front && last.footprint.back == footprint.back &&
      last.footprint.width() == footprint.width())
    return;
  std::vector<Place> places = routes_[robot]->places;
  places.back() = {last.distance, last.pose, footprint, last.waiver};
  routes_[robot] = std::make_shared<Route>(std::move(places));
}

void LiveCheck::remove(int robot) {
  if (robot < static_cast<int>(routes_.size())) routes_[robot] = nullptr;
}

void LiveCheck::cut(int robot, double distance, double reached) {
  const Route& route = *routes_.at(robot);
  const Place last = route.at(distance);
  const std::size_t next = route.beyond(reached), end = route.beyond(last.distance - kRounding);
  std::vector<Place> kept;
  for (std::size_t i = next - (next > 0); i < end; ++i) kept.push_back(route.places[i]);
  kept.push_back(last);
  routes_[robot] = std::make_shared<Route>(std::move(kept));
}

void LiveCheck::extend(int robot, const std::vector<Waypoint>& leg,
                       const std::vector<int>& neighbours) {
  resize(robot, leg.front().footprint);
  const Route& route = *routes_.at(robot);
  std::vector<Place> places = route.places;
  new_beyond_[robot] = std::min(new_beyond_[robot], places.back().distance);
  const auto waiver = std::make_shared<Waiver>(Waiver{neighbours, places.back().box});
  const double step = leg.front().footprint.width() / kPosesPerWidth;
  for (const auto& [distance, pose, footprint] : leg) {
    const Place from = places.back(), to{distance, pose, footprint, waiver};
    if (distance <= from.distance) continue;
    const double parts = std::ceil((distance - from.distance) / step);
    for (double part = 1; part < parts; ++part)
      places.push_back(
          route.between(from, to, from.distance + (distance - from.distance) * part / parts));
    places.push_back(to);
  }
  routes_[robot] = std::make_shared<Route>(std::move(places));
}

std::optional<LiveCheck::Fault> LiveCheck::fault(const std::vector<Robot>& robots) {
  const int count = static_cast<int>(routes_.size());
  std::optional<Fault> found;
  for (int robot = 0; robot < count && !found; ++robot) {
    // 1. Check the new part of the robot's route against every other robot.
    for (int other = 0; other < count && !found && new_beyond_[robot] < kInfinity; ++other)
      found = fault_between(robot, other, robots, new_beyond_[robot]);

    // 2. Check its whole route against each leader whose rules for this robot have been relaxed.
    const std::vector<int> leaders = leaders_with_relaxed_rules(robot, robots[robot]);
    for (auto leader = leaders.begin(); leader != leaders.end() && !found; ++leader)
      found = fault_between(robot, *leader, robots, -kInfinity);
  }
  new_beyond_.assign(routes_.size(), kInfinity);
  return found;
}

// What a rule said about a new part of either route does not count, since all of that is checked.
std::vector<int> LiveCheck::leaders_with_relaxed_rules(int follower, const Robot& own) const {
  std::vector<int> leaders;
  if (&own.before == &own.now) return leaders;
  const auto is_sooner = [](const Rule& a, const Rule& b) {
    return a.follower_distance < b.follower_distance;
  };
  if (!std::is_sorted(own.before.begin(), own.before.end(), is_sooner)) {
    for (const Rule& rule : own.before) leaders.push_back(rule.leader);
    return leaders;
  }
  // For each leader: how far it has been waited for by this point of the follower's route.
  std::vector<double> awaited(routes_.size(), -kInfinity);
  auto next = own.now.begin();
  for (const Rule& rule : own.before) {
    if (rule.follower_distance >= new_beyond_[follower]) break;
    for (; next != own.now.end() && next->follower_distance <= rule.follower_distance; ++next)
      awaited[next->leader] = std::max(awaited[next->leader], next->leader_distance);
    if (awaited[rule.leader] < std::min(rule.leader_distance, new_beyond_[rule.leader]) &&
        !std::count(leaders.begin(), leaders.end(), rule.leader))
      leaders.push_back(rule.leader);
  }
  return leaders;
}

std::optional<LiveCheck::Fault> LiveCheck::fault_between(int first, int second,
                                                         const std::vector<Robot>& robots,
                                                         double first_from) const {
  const Route *own = routes_[first].get(), *other = routes_[second].get();
  if (first == second || !own || !other || !own->bounds.is_near(other->bounds, clearance_))
    return std::nullopt;
  const Robot &a = robots[first], &b = robots[second];
  std::optional<PairRules> rules;
  const auto is_at_fault = [&](const Place& here, const Place& there) {
    const bool is_avoidable =
        here.distance > a.stopping + kCutSlack || there.distance > b.stopping + kCutSlack;
    if (!is_avoidable || !closer_than(here.box, there.box, clearance_ - kTolerance)) return false;
    const double gap = std::min(here.gap_from(second, there.box, clearance_),
                                there.gap_from(first, here.box, clearance_));
    if (!closer_than(here.box, there.box, gap - kTolerance)) return false;
    return here.distance > new_beyond_[first] + kSameDistance ||
           there.distance > new_beyond_[second] + kSameDistance ||
           !PairRules(first, a.before, second, b.before)
                .allowed(here.distance, here.distance)
                .includes(there.distance);
  };

  const Place own_start = own->at(std::max(a.reached, first_from)),
              its_start = other->at(b.reached);
  std::vector<const Place*> heres, theres;
  for (std::size_t i = 0; i < own->groups.size(); ++i) {
    if (!own->groups[i].is_near(other->bounds, clearance_)) continue;
    // 1. List the other robot's places that are near this group, and that the rules allow.
    heres.clear(), theres.clear();
    Span allowed{};
    for (std::size_t j = 0; j < other->groups.size(); ++j) {
      if (!own->groups[i].is_near(other->groups[j], clearance_)) continue;
      if (heres.empty()) {
        own->add_places(i, own_start, {-kInfinity, kInfinity}, heres);
        if (heres.empty()) break;
        if (!rules) rules.emplace(first, a.now, second, b.now);
        allowed = rules->allowed(heres.front()->distance, heres.back()->distance);
      }
      other->add_places(j, its_start, allowed, theres);
    }

    // 2. Compare them place by place.
    for (std::size_t n = 0; n < heres.size() && !theres.empty(); ++n) {
      const Place& here = *heres[n];
      allowed = rules->allowed(here.distance, here.distance);
      for (const Place* there : theres) {
        if (allowed.includes(there->distance) && is_at_fault(here, *there))
          return Fault{first, second, here.distance, there->distance};
      }
    }
  }
  return std::nullopt;
}

}  // namespace carchase
