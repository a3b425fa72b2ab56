#include "carchase_core/validation/live_check.hpp"

#include <set>

namespace carchase {
namespace {

// In metres: by how much two footprints may be too near, and two distances be the same place.
constexpr double kTolerance = 0.003, kSameDistance = 1e-3;
// A robot is cut up to this many metres beyond the place at which it can stop.
constexpr double kCutSlack = 0.01;
// Footprints are compared this many times in each of the robot's widths.
constexpr double kPosesPerWidth = 10;
constexpr std::size_t kGroupSize = 16;

// Leave to be nearer than the clearance to some robots, as near as the footprint `start` is.
struct Waiver {
  std::vector<int> neighbours;
  Box start;
};

struct Place {
  double distance;
  Pose pose;
  Box box;
  std::shared_ptr<const Waiver> waiver;

  // The gap that it must keep from that footprint of that robot.
  double gap_from(int robot, const Box& other, double clearance) const {
    if (!waiver || !std::count(waiver->neighbours.begin(), waiver->neighbours.end(), robot))
      return clearance;
    return std::min(separation(waiver->start, other), 0.0);
  }
};

// An upright rectangle round the footprints of some places in a row.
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

  // Whether the robots can never be in those two spans of distance at once.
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
  Route(const Footprint& outline, std::vector<Place> all)
      : footprint(outline), places(std::move(all)), groups((places.size() - 1) / kGroupSize + 1) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      groups[i / kGroupSize].add(places[i].box);
      bounds.add(places[i].box);
    }
  }

  // The index of the first place beyond that distance.
  std::size_t beyond(double distance) const {
    const auto is_before = [&](const Place& place) { return place.distance <= distance; };
    return std::partition_point(places.begin(), places.end(), is_before) - places.begin();
  }

  Place between(const Place& from, const Place& to, double distance) const {
    const double share = (distance - from.distance) / (to.distance - from.distance);
    const Pose pose = advance(from.pose, join(from.pose, to.pose).arc.part(share));
    return {distance, pose, footprint.at(pose), to.waiver};
  }

  Place at(double distance) const {
    const std::size_t next = beyond(distance);
    if (next == 0 || next == places.size()) return places[next - (next > 0)];
    return between(places[next - 1], places[next], distance);
  }

  // The places of a group that a robot at `now` has yet to be at, with that place itself.
  std::vector<Place> ahead(std::size_t group, const Place& now) const {
    const std::size_t next = beyond(now.distance), first = group * kGroupSize;
    std::vector<Place> found;
    if (std::min(next, places.size() - 1) / kGroupSize == group) found.push_back(now);
    const std::size_t end = std::min(first + kGroupSize, places.size());
    for (std::size_t i = std::max(first, next); i < end; ++i) found.push_back(places[i]);
    return found;
  }

  Footprint footprint;
  std::vector<Place> places;  // never empty; by rising distance
  std::vector<Bounds> groups;
  Bounds bounds;
};

void LiveCheck::place(int robot, const Footprint& footprint, const Waypoint& where) {
  if (robot >= static_cast<int>(routes_.size())) routes_.resize(robot + 1);
  new_beyond_.resize(routes_.size(), kInfinity);
  const Place only{where.distance, where.pose, footprint.at(where.pose), nullptr};
  routes_[robot] = std::make_shared<Route>(footprint, std::vector{only});
  new_beyond_[robot] = -kInfinity;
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
  routes_[robot] = std::make_shared<Route>(route.footprint, std::move(kept));
}

void LiveCheck::extend(int robot, const std::vector<Waypoint>& leg,
                       const std::vector<int>& neighbours) {
  const Route& route = *routes_.at(robot);
  std::vector<Place> places = route.places;
  new_beyond_[robot] = std::min(new_beyond_[robot], places.back().distance);
  const auto waiver = std::make_shared<Waiver>(Waiver{neighbours, places.back().box});
  const double step = route.footprint.width() / kPosesPerWidth;
  for (const auto& [distance, pose] : leg) {
    const Place from = places.back(), to{distance, pose, route.footprint.at(pose), waiver};
    if (distance <= from.distance) continue;
    const double parts = std::ceil((distance - from.distance) / step);
    for (double part = 1; part < parts; ++part)
      places.push_back(
          route.between(from, to, from.distance + (distance - from.distance) * part / parts));
    places.push_back(to);
  }
  routes_[robot] = std::make_shared<Route>(route.footprint, std::move(places));
}

std::optional<LiveCheck::Fault> LiveCheck::fault(const std::vector<Robot>& robots) {
  const int count = static_cast<int>(routes_.size());
  std::optional<Fault> found;
  for (int robot = 0; robot < count && !found; ++robot) {
    // 1. New stretches, against every other robot.
    for (int other = 0; other < count && !found && new_beyond_[robot] < kInfinity; ++other)
      found = fault_between(robot, other, robots, new_beyond_[robot]);

    // 2. Whole routes, against the leaders for which the robot now waits less than it did.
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
