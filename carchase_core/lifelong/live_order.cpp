#include "carchase_core/lifelong/live_order.hpp"

#include <tuple>

#include "carchase_core/map/travel_rules.hpp"

namespace carchase {
namespace {

// A move of a new leg with its reservation, and a move of another robot nearby.
struct Encounter {
  const Reservation* own;
  const Leg::Move* move;
  const Reservation* other;
};

// What a robot holds for ever.
std::vector<Sweep> resting_floor(const Itinerary& own) {
  std::vector<Sweep> floor{Sweep::standing(own.vehicle.footprint, own.end_pose())};
  if (own.stalled) {
    own.any_move_ahead([&](const Stage& stage, int index) {
      floor.push_back(stage.leg->moves[index].sweep);
      return false;
    });
  }
  return floor;
}

bool meets(const Sweep& sweep, const std::vector<Sweep>& floor, double gap) {
  return std::any_of(floor.begin(), floor.end(), [&](const Sweep& other) {
    const double reach = sweep.footprint.reach() + other.footprint.reach() + gap +
                         std::abs(sweep.arc.length) + std::abs(other.arc.length);
    return std::abs(sweep.middle.x - other.middle.x) < reach &&
           std::abs(sweep.middle.y - other.middle.y) < reach && sweeps_meet(sweep, other, gap);
  });
}

}  // namespace

void find_rules(int robot, const Leg& leg, const TimedPath& path, bool from_a_queue,
                double clearance, Forecast& forecast, std::vector<Rule>& rules) {
  // 1. List the other robots' moves that lie near each of the leg's, before it or after.
  std::vector<Encounter> before, after;
  std::vector<Nearby> near;
  auto move = leg.moves.begin();
  double setting_off = kInfinity;
  for (const Reservation& own : path.reservations) {
    if (own.sweep.arc.length == 0 && own.sweep.arc.turn == 0) continue;
    setting_off = std::min(setting_off, own.begin);
    near.clear();
    forecast.table().collect(own.sweep.cover(), -kInfinity, kInfinity, robot, near);
    for (const Nearby& each : near) {
      const Reservation& other = *each.reservation;
      // Those that overlap in time have been found to be apart, perhaps by a closer test.
      if (other.sweep.arc.length == 0 || other.overlaps_in_time(own)) continue;
      (other.end >= own.end ? after : before).push_back({&own, &*move, &other});
    }
    ++move;
  }

  // 2. The robot waits for the last move of each that goes first. A later rule is needed only
  // if it awaits a later move. A robot's reservations lie in the order in which it drives them.
  std::sort(before.begin(), before.end(), [](const Encounter& a, const Encounter& b) {
    return std::tie(a.other->robot, a.move, b.other) < std::tie(b.other->robot, b.move, a.other);
  });
  const Reservation *awaited = nullptr, *latest = nullptr;
  for (const auto& [own, own_move, other] : before) {
    if (awaited && awaited->robot == other->robot && awaited >= other) continue;
    if (!sweeps_meet(other->sweep, own->sweep, clearance)) continue;
    rules.push_back({other->robot, robot, forecast.span_of(*other).end, own_move->begin});
    awaited = other;
    if (!latest || other->end > latest->end) latest = other;
  }
  if (from_a_queue && latest) {
    const double leader_distance = forecast.distance_at(latest->robot, setting_off);
    const double left = forecast.leaves_at(latest->robot, leader_distance) - setting_off;
    rules.push_back(
        {latest->robot, robot, leader_distance, leg.moves[0].begin, left > 0 ? left : kInfinity});
  }

  // 3. Likewise each that comes later waits for the robot, seen from the leg's end.
  std::sort(after.begin(), after.end(), [](const Encounter& a, const Encounter& b) {
    return std::tie(a.other->robot, b.move, a.other) < std::tie(b.other->robot, a.move, b.other);
  });
  const Reservation* waiting = nullptr;
  for (const auto& [own, own_move, other] : after) {
    if (waiting && waiting->robot == other->robot && waiting <= other) continue;
    if (!sweeps_meet(other->sweep, own->sweep, clearance)) continue;
    rules.push_back({robot, other->robot, own_move->end, forecast.span_of(*other).begin});
    waiting = other;
  }
}

void LiveOrder::cut(int robot, double waypoint) {
  Itinerary& own = fleet_[robot];
  cut_[robot] = std::min(cut_[robot], waypoint);
  own.cut_at(waypoint);
  rules_changed_[robot] = true;
  for (std::size_t follower = 0; follower < fleet_.size(); ++follower) {
    for (Rule& rule : fleet_[follower].rules) {
      if (rule.leader != robot || rule.leader_distance <= waypoint) continue;
      rule.leader_distance = waypoint;
      rule.notice = kInfinity;
      rules_changed_[follower] = true;
    }
  }
}

void LiveOrder::add(const std::vector<Rule>& rules) {
  std::vector<bool> added(fleet_.size());
  for (const Rule& rule : rules) {
    fleet_[rule.follower].rules.push_back(rule);
    rules_changed_[rule.follower] = added[rule.follower] = true;
  }
  for (std::size_t robot = 0; robot < fleet_.size(); ++robot) {
    if (added[robot]) fleet_[robot].prune_rules();
  }
}

void LiveOrder::stop_short_of(const World& world, const Settings& settings) {
  for (int robot = 0; robot < static_cast<int>(fleet_.size()); ++robot) {
    Itinerary& own = fleet_[robot];
    const TravelRules site_rules(world.rules(), own.vehicle, settings);
    double place = kInfinity;
    own.any_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      const Step& step = stage.leg->path.steps[index];
      const double gap = std::min(step.margin.wall, stage.leg->path.margin_before(index).wall);
      // Parts of a step have looser sweeps than the whole had.
      const bool forbidden =
          world.obstacles().hits(move.sweep, gap - own.vehicle.footprint.size() / 100) ||
          (site_rules.any() &&
           (!site_rules.allows(move.from, step.clothoid()) ||
            site_rules.speed_limit(move.from, step.clothoid()) < step.speed_limit));
      if (forbidden) place = move.begin;
      return forbidden;
    });
    if (cut_as_soon_as(robot, place)) stop_followers_of(robot);
  }
}

bool LiveOrder::cut_as_soon_as(int robot, double place) {
  Itinerary& own = fleet_[robot];
  place = std::max(place, own.progress.stopping);
  if (place >= own.end()) return false;
  own.split_at(place);
  const double waypoint = own.waypoint_from(place);
  if (waypoint >= own.end()) return false;
  cut(robot, waypoint);
  return true;
}

// A robot passes first if the resting one waits for it to. One that cannot stop in time is left to
// the executor's guard.
void LiveOrder::stop_followers_of(int first) {
  for (std::vector<int> resting{first}; !resting.empty();) {
    const int robot = resting.back();
    resting.pop_back();
    const std::vector<Sweep> floor = resting_floor(fleet_[robot]);
    std::vector<double> awaited(fleet_.size(), -kInfinity);
    for (const Rule& rule : fleet_[robot].rules)
      awaited[rule.leader] = std::max(awaited[rule.leader], rule.leader_distance);
    for (int other = 0; other < static_cast<int>(fleet_.size()); ++other) {
      const Itinerary& its = fleet_[other];
      double place = kInfinity;
      its.any_move_ahead([&](const Stage& stage, int index) {
        const Leg::Move& move = stage.leg->moves[index];
        const bool bars =
            other != robot && move.end > awaited[other] && meets(move.sweep, floor, clearance_);
        if (bars) place = move.begin;
        return bars;
      });
      for (const Rule& rule : its.rules) {
        if (fleet_[robot].stalled && rule.leader == robot &&
            rule.leader_distance > fleet_[robot].progress.reached + kSamePlace)
          place = std::min(place, rule.follower_distance);
      }
      if (cut_as_soon_as(other, place)) resting.push_back(other);
    }
  }
}

}  // namespace carchase
