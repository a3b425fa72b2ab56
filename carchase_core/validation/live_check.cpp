#include "carchase_core/validation/live_check.hpp"

#include <set>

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

  // True if the rules keep the two robots from being in these two spans of distance at the same
  // time.
  bool keep_apart(double first_from, double first_to, double second_from, double second_to) const {
    return forbid(first_waits_, first_from, second_to) ||
           forbid(second_waits_, second_from, first_to);
  }
  bool keep_apart(double first, double second) const {
    return keep_apart(first, first, second, second);
  }

 private:
  static bool forbid(const std::vector<Rule>& rules, double follower, double leader) {
    return std::any_of(rules.begin(), rules.end(), [&](const Rule& rule) {
      return follower > rule.follower_distance + kSameDistance &&
             leader < rule.leader_distance - kSameDistance;
    });
  }

  std::vector<Rule> first_waits_, second_waits_;
};

bool is_implied(const Rule& rule, const std::vector<Rule>& rules) {
  return std::any_of(rules.begin(), rules.end(),
                     [&](const Rule& other) { return other.implies(rule); });
}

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

  // Returns the places of the group that lie beyond `now`, preceded by `now` if it falls in the
  // group.
  std::vector<Place> ahead(std::size_t group, const Place& now) const {
    const std::size_t next = beyond(now.distance), first = group * kGroupSize;
    std::vector<Place> found;
    if (std::min(next, places.size() - 1) / kGroupSize == group) found.push_back(now);
    const std::size_t end = std::min(first + kGroupSize, places.size());
    for (std::size_t i = std::max(first, next); i < end; ++i) found.push_back(places[i]);
    return found;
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
    std::set<int> leaders;
    for (const Rule& rule : robots[robot].before) {
      if (!is_implied(rule, robots[robot].now)) leaders.insert(rule.leader);
    }
    for (auto leader = leaders.begin(); leader != leaders.end() && !found; ++leader)
      found = fault_between(robot, *leader, robots, -kInfinity);
  }
  new_beyond_.assign(routes_.size(), kInfinity);
  return found;
}

std::optional<LiveCheck::Fault> LiveCheck::fault_between(int first, int second,
                                                         const std::vector<Robot>& robots,
                                                         double first_from) const {
  const Route *own = routes_[first].get(), *other = routes_[second].get();
  if (first == second || !own || !other || !own->bounds.is_near(other->bounds, clearance_))
    return std::nullopt;
  const Robot &a = robots[first], &b = robots[second];
  const PairRules rules(first, a.now, second, b.now), old_rules(first, a.before, second, b.before);
  const auto is_at_fault = [&](const Place& here, const Place& there) {
    if (rules.keep_apart(here.distance, there.distance)) return false;
    const bool is_new = here.distance > new_beyond_[first] + kSameDistance ||
                        there.distance > new_beyond_[second] + kSameDistance ||
                        old_rules.keep_apart(here.distance, there.distance);
    const bool is_avoidable =
        here.distance > a.stopping + kCutSlack || there.distance > b.stopping + kCutSlack;
    if (!is_new || !is_avoidable || !closer_than(here.box, there.box, clearance_ - kTolerance))
      return false;
    const double gap = std::min(here.gap_from(second, there.box, clearance_),
                                there.gap_from(first, here.box, clearance_));
    return closer_than(here.box, there.box, gap - kTolerance);
  };

  const Place own_start = own->at(std::max(a.reached, first_from)),
              its_start = other->at(b.reached);
  for (std::size_t i = 0; i < own->groups.size(); ++i) {
    if (!own->groups[i].is_near(other->bounds, clearance_)) continue;
    const std::vector<Place> heres = own->ahead(i, own_start);
    for (std::size_t j = 0; j < other->groups.size() && !heres.empty(); ++j) {
      if (!own->groups[i].is_near(other->groups[j], clearance_)) continue;
      const std::vector<Place> theres = other->ahead(j, its_start);
      if (theres.empty() || rules.keep_apart(heres.front().distance, heres.back().distance,
                                             theres.front().distance, theres.back().distance))
        continue;
      for (const Place& here : heres) {
        for (const Place& there : theres) {
          if (is_at_fault(here, there)) return Fault{first, second, here.distance, there.distance};
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace carchase
