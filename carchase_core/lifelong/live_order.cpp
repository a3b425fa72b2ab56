#include "carchase_core/lifelong/live_order.hpp"

#include <set>
#include <tuple>

#include "carchase_core/lifelong/parking_spots.hpp"
#include "carchase_core/map/travel_rules.hpp"
#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// A move of a new leg with its reservation, and a move of another robot nearby.
struct Encounter {
  const Reservation* own;
  const Leg::Move* move;
  const Reservation* other;
};

// Returns the distance of the robot's last dwell before `distance`, or nothing.
std::optional<double> dwell_before(const Itinerary& own, double distance) {
  std::optional<double> found;
  if (own.progress.ready_in > 0 && own.progress.reached < distance - kLeft)
    found = own.progress.reached;
  for (const Stage& stage : own.stages) {
    if (stage.end == Stage::End::kStop && stage.last().end < distance - kLeft)
      found = stage.last().end;
  }
  return found;
}

template <class Test>
void drop_rules(std::vector<Itinerary>& fleet, Test test) {
  for (Itinerary& own : fleet)
    own.rules.erase(std::remove_if(own.rules.begin(), own.rules.end(), test), own.rules.end());
}

}  // namespace

std::vector<PlannedMove> planned_moves(const Stage& stage, const TimedPath& path) {
  std::vector<PlannedMove> moves;
  const Leg::Move* move = stage.leg->moves.data();
  for (const Reservation& each : path.reservations) {
    if (each.sweep.arc.length == 0 && each.sweep.arc.turn == 0) continue;
    moves.push_back({each, move});
    if (stage.reserves_load(*move)) {
      moves.push_back({each, move, true});
      moves.back().reservation.sweep = *stage.with_load;
    }
    ++move;
  }
  return moves;
}

void find_rules(int robot, const std::vector<PlannedMove>& moves, bool from_a_queue,
                double clearance, Forecast& forecast, std::vector<Rule>& rules) {
  // 1. List the other robots' moves near each move of the leg, and sort them into earlier and
  // later.
  std::vector<Encounter> before, after;
  std::vector<Nearby> near;
  double setting_off = kInfinity;
  for (const auto& [own, move, is_load] : moves) {
    setting_off = std::min(setting_off, own.begin);
    near.clear();
    forecast.table().collect(own.sweep.cover(), -kInfinity, kInfinity, robot, near);
    for (const Nearby& each : near) {
      const Reservation& other = *each.reservation;
      // If two moves overlap in time, the search has found them to be apart, perhaps with a finer
      // test. That does not hold for a load, which must then wait.
      const bool overlaps = other.overlaps_in_time(own);
      if (other.sweep.arc.length == 0 || (overlaps && !is_load)) continue;
      (other.end >= own.end && !overlaps ? after : before).push_back({&own, move, &other});
    }
  }

  // 2. At each move, the robot waits for the last conflicting move of every robot that goes first.
  // A further rule for the same leader is needed only if it awaits a later move. Pointers can be
  // compared, because a robot's reservations are stored in driving order.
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
        {latest->robot, robot, leader_distance, moves[0].move->begin, left > 0 ? left : kInfinity});
  }

  // 3. Every robot that comes later waits for this robot. This mirrors step 2, working back from
  // the leg's end.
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

Forecast& LiveOrder::forecast(const Obstacles& map) {
  if (!forecast_) forecast_.emplace(fleet_, map, clearance_);
  return *forecast_;
}

void LiveOrder::begin_round(const std::vector<RobotProgress>& progress) {
  forecast_.reset();
  for (std::size_t robot = 0; robot < std::min(progress.size(), fleet_.size()); ++robot) {
    if (!fleet_[robot].present) continue;
    fleet_[robot].progress = progress[robot];
    fleet_[robot].forget_the_past();
  }
  drop_rules(fleet_, [&](const Rule& rule) {
    const Itinerary& leader = fleet_[rule.leader];
    return !leader.present || rule.is_met(leader.progress.reached, leader.progress.ready_in);
  });
  before_ = fleet_;
  zones_before_ = zones_;
  changes_.assign(fleet_.size(), {});
}

void LiveOrder::undo_round() {
  forecast_.reset();
  fleet_ = before_;
  zones_ = zones_before_;
  changes_.assign(fleet_.size(), {});
}

Itinerary& LiveOrder::edit(int robot) {
  forecast_.reset();
  return fleet_.at(robot);
}

void LiveOrder::place(int robot, Itinerary standing) {
  fleet_.resize(std::max<std::size_t>(fleet_.size(), robot + 1));
  changes_.resize(fleet_.size());
  standing.stalled = fleet_[robot].stalled;
  remove(robot);
  changes_[robot].cut = standing.start_distance;
  standing.visits = zones_.visits_of(robot, {standing.standing_at_end()}, fleet_);
  edit(robot) = std::move(standing);
  stop_followers_of(robot);
}

void LiveOrder::remove(int robot) {
  if (robot >= static_cast<int>(fleet_.size())) return;
  cut(robot, -kInfinity);
  edit(robot) = {};
  drop_rules(fleet_, [&](const Rule& rule) { return rule.leader == robot; });
}

void LiveOrder::reframe(const Pose& from, const Pose& to) {
  forecast_.reset();
  for (Itinerary& own : fleet_) own.reframe(from, to);
  for (Itinerary& own : before_) own.reframe(from, to);
}

void LiveOrder::cut(int robot, double waypoint) {
  edit(robot).cut_at(waypoint);
  changes_[robot] = {std::min(changes_[robot].cut, waypoint), true};
  for (Itinerary& follower : fleet_) {
    for (Rule& rule : follower.rules) {
      if (rule.leader != robot || rule.leader_distance <= waypoint) continue;
      rule.leader_distance = waypoint;
      rule.notice = kInfinity;
      changes_[rule.follower].has_new_rules = true;
    }
  }
}

void LiveOrder::add(const std::vector<Rule>& rules) {
  std::set<int> followers;
  for (const Rule& rule : rules) {
    edit(rule.follower).rules.push_back(rule);
    changes_[rule.follower].has_new_rules = true;
    followers.insert(rule.follower);
  }
  for (const int follower : followers) fleet_[follower].prune_rules();
}

void LiveOrder::wait_outside(const World& world, const std::vector<Rule>& rules) {
  if (!world.has_no_parking()) return;
  for (const Rule& rule : rules) {
    const std::optional<double> dwell = dwell_before(fleet_[rule.leader], rule.leader_distance);
    if (!dwell) continue;
    // Find the last place on the way to the rule, since the follower's last stop, where it may
    // wait.
    const Itinerary& own = fleet_[rule.follower];
    double outside = kInfinity;
    bool waits_inside = false;
    own.find_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      const Sweep there = Sweep::standing(own.vehicle(stage.leg->is_laden).footprint, move.from);
      waits_inside = world.forbids_parking(there.cover(), zones_.margin());
      if (!waits_inside && !zones_.touches_any(there) && move.begin >= own.progress.committed)
        outside = move.begin;
      if (move.end > rule.follower_distance + kSamePlace) return true;
      if (index + 1 == stage.count && stage.end == Stage::End::kStop) outside = kInfinity;
      return false;
    });
    if (!waits_inside || outside == kInfinity) continue;
    const std::vector<Rule> before = own.rules;
    add({{rule.leader, rule.follower, std::min(*dwell + 2 * kLeft, rule.leader_distance),
          outside}});
    try {
      forecast(world.obstacles());
    } catch (const PlanningError&) {
      // The leader needs the follower to go on first.
      edit(rule.follower).rules = before;
    }
  }
}

void LiveOrder::stop_short_of(const World& world, const Settings& settings) {
  forecast_.reset();
  for (int robot = 0; robot < static_cast<int>(fleet_.size()); ++robot) {
    const Itinerary& own = fleet_[robot];
    const double distance = own.find_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      const Step& step = stage.leg->path.steps[index];
      const TravelRules site_rules(world.rules(), own.vehicle(stage.leg->is_laden), settings);
      const double gap = std::min(step.margin.wall, stage.leg->path.margin_before(index).wall);
      // Allow a little slack, because the parts of a split step have looser sweeps than the whole
      // step had.
      return world.obstacles_for(move.sweep)
                 .hits(move.sweep, gap - own.empty.footprint.size() / 100) ||
             (site_rules.any() &&
              (!site_rules.allows(move.from, step.clothoid()) ||
               site_rules.speed_limit(move.from, step.clothoid()) < step.speed_limit));
    });
    if (cut_as_soon_as(robot, distance)) stop_followers_of(robot);
  }
}

void LiveOrder::set_zones(CapacityZones zones) {
  if (zones == zones_) return;
  zones_ = std::move(zones);
  const int count = static_cast<int>(fleet_.size());
  const auto is_inside = [&](const Sweep& sweep, const Leg::Move&) {
    return zones_.touches_any(sweep);
  };
  for (int robot = 0; robot < count; ++robot) edit(robot).visits.clear();
  for (int robot = 0; robot < count; ++robot) {
    if (cut_as_soon_as(robot, fleet_[robot].find_space_ahead(is_inside))) stop_followers_of(robot);
  }
  // A robot that cannot stop short of a zone counts as inside until its next route leads out.
  for (int robot = 0; robot < count; ++robot) {
    Itinerary own = fleet_[robot];
    own.stalled = true;
    if (own.present)
      edit(robot).visits = zones_.visits_of(robot, own.space_kept_for_ever(), fleet_);
  }
}

bool LiveOrder::cut_as_soon_as(int robot, double distance) {
  Itinerary& own = edit(robot);
  distance = std::max(distance, own.progress.stopping);
  if (distance >= own.end()) return false;
  own.split_at(distance);
  const double waypoint = own.waypoint_from(distance);
  if (waypoint >= own.end()) return false;
  cut(robot, waypoint);
  return true;
}

// Moves that the stopped robot itself waits for are not cut, because they pass before it arrives. A
// robot that cannot stop in time is left to the control loop's guard.
void LiveOrder::stop_followers_of(int first) {
  for (std::vector<int> stopped{first}; !stopped.empty();) {
    const int robot = stopped.back();
    stopped.pop_back();
    const std::vector<Sweep> space = fleet_[robot].space_kept_for_ever();
    std::vector<double> awaited(fleet_.size(), -kInfinity);
    for (const Rule& rule : fleet_[robot].rules)
      awaited[rule.leader] = std::max(awaited[rule.leader], rule.leader_distance);
    for (int other = 0; other < static_cast<int>(fleet_.size()); ++other) {
      const Itinerary& its = fleet_[other];
      if (other == robot) continue;
      double distance = its.find_space_ahead([&](const Sweep& sweep, const Leg::Move& move) {
        return move.end > awaited[other] && meets_any(sweep, space, clearance_);
      });
      for (const Visit& own : fleet_[robot].visits) {
        for (const Visit& visit : its.visits) {
          const bool is_later =
              visit.to > awaited[other] && visit.from > its.progress.reached - kSamePlace;
          if ((own.to == kInfinity || fleet_[robot].stalled) && own.conflicts_with(visit) &&
              is_later)
            distance = std::min(distance, visit.from);
        }
      }
      for (const Rule& rule : its.rules) {
        if (fleet_[robot].stalled && rule.leader == robot &&
            rule.leader_distance > fleet_[robot].progress.reached + kSamePlace)
          distance = std::min(distance, rule.follower_distance);
      }
      if (cut_as_soon_as(other, distance)) stopped.push_back(other);
    }
  }
}

}  // namespace carchase
