#include "carchase_core/lifelong/live_order.hpp"

#include <set>
#include <tuple>
#include <utility>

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

// Returns the rule that keeps the follower at `place` until the leader has got as far as the
// forecast has it at that time.
Rule queue_rule(int leader, int follower, double place, double time, const Forecast& forecast) {
  const double leader_distance = forecast.distance_at(leader, time);
  const double left = forecast.leaves_at(leader, leader_distance) - time;
  return {leader, follower, leader_distance, place, left > 0 ? left : kInfinity};
}

// Returns the stage by which the robot will leave a queue, or null.
const Stage* way_out_of_queue(const Itinerary& own) {
  bool follows_a_queue = own.starts_in_a_queue;
  for (const Stage& stage : own.stages) {
    if (follows_a_queue && stage.end == Stage::End::kStop)
      return stage.leg->moves[0].begin > own.progress.committed - kSamePlace ? &stage : nullptr;
    follows_a_queue = stage.end == Stage::End::kQueue;
  }
  return nullptr;
}

template <class Test>
void drop_rules(Itinerary& own, Test test) {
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
  if (from_a_queue && latest)
    rules.push_back(queue_rule(latest->robot, robot, moves[0].move->begin, setting_off, forecast));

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
  if (forecast_) return *forecast_;
  has_the_marked_forecast_ = false;
  return forecast_.emplace(fleet_, map, clearance_);
}

const Itinerary& LiveOrder::before(int robot) const {
  const auto saved = since_round_.find(robot);
  return saved == since_round_.end() ? fleet_[robot] : saved->second.first;
}

Itinerary& LiveOrder::journalled(int robot) {
  Itinerary& own = fleet_.at(robot);
  since_round_.try_emplace(robot, own, changes_[robot]);
  if (since_mark_) since_mark_->try_emplace(robot, own, changes_[robot]);
  return own;
}

void LiveOrder::restore(Journal& journal) {
  for (auto& [robot, saved] : journal) std::tie(fleet_[robot], changes_[robot]) = std::move(saved);
  journal.clear();
}

void LiveOrder::mark() {
  since_mark_.emplace();
  has_the_marked_forecast_ = forecast_.has_value();
  if (forecast_) forecast_->mark();
}

void LiveOrder::roll_back() {
  restore(*since_mark_);
  withdrawn_.clear();
  put_off_.clear();
  if (!has_the_marked_forecast_) forecast_.reset();
  if (forecast_) forecast_->roll_back();
}

void LiveOrder::begin_round(const std::vector<RobotProgress>& progress) {
  forecast_.reset();
  for (std::size_t robot = 0; robot < std::min(progress.size(), fleet_.size()); ++robot) {
    if (!fleet_[robot].present) continue;
    fleet_[robot].progress = progress[robot];
    fleet_[robot].forget_the_past();
  }
  const auto is_met = [&](const Rule& rule) {
    const Itinerary& leader = fleet_[rule.leader];
    return !leader.present || rule.is_met(leader.progress.reached, leader.progress.ready_in);
  };
  for (Itinerary& own : fleet_) drop_rules(own, is_met);
  latest_.clear();
  forget_changes();
}

void LiveOrder::forget_changes() {
  since_round_.clear();
  since_mark_.reset();
  withdrawn_.clear();
  put_off_.clear();
  zones_before_ = zones_;
  changes_.assign(fleet_.size(), {});
}

bool LiveOrder::begin_round_with_old_forecast(const std::vector<RobotProgress>& progress) {
  if (!forecast_) return false;
  const std::size_t count = std::min(progress.size(), fleet_.size());
  for (std::size_t robot = 0; robot < count; ++robot) {
    if (fleet_[robot].present && progress[robot].is_laden != fleet_[robot].progress.is_laden)
      return false;
  }
  for (std::size_t robot = 0; robot < count; ++robot) {
    fleet_[robot].progress.stopping = progress[robot].stopping;
    fleet_[robot].progress.committed = progress[robot].committed;
  }
  latest_ = progress;
  forecast_->forbid_nearer();
  forget_changes();
  return true;
}

void LiveOrder::prepare_for_new_stop(int robot, double ready_in) {
  Itinerary& own = journalled(robot);
  if (has_old_forecast()) {
    own.progress = latest_[robot];
    own.forget_the_past();
  }
  // Others were to wait for the dwell at a stop that is cancelled, so their times are now wrong.
  if (own.next_stop()) forecast_.reset();
  for (Stage& stage : own.stages) {
    if (stage.end == Stage::End::kStop) stage.end_with(Stage::End::kNowhere, 0, stage.departure);
  }
  const bool is_news = std::exchange(own.progress.ready_in, ready_in) != ready_in;
  own.was_stopped = false;
  if (!forecast_ || !(is_news || has_old_forecast())) return;
  if (!forecast_->update_progress(robot)) forecast_.reset();
}

void LiveOrder::undo_round() {
  forecast_.reset();
  restore(since_round_);
  zones_ = zones_before_;
}

Itinerary& LiveOrder::edit(int robot) {
  forecast_.reset();
  return journalled(robot);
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
  const auto waits_for_it = [&](const Rule& rule) { return rule.leader == robot; };
  for (int other = 0; other < static_cast<int>(fleet_.size()); ++other) {
    if (std::any_of(fleet_[other].rules.begin(), fleet_[other].rules.end(), waits_for_it))
      drop_rules(edit(other), waits_for_it);
  }
}

void LiveOrder::reframe(const Pose& from, const Pose& to) {
  forecast_.reset();
  for (Itinerary& own : fleet_) own.reframe(from, to);
  for (auto& [robot, saved] : since_round_) saved.first.reframe(from, to);
}

void LiveOrder::cut(int robot, double waypoint) {
  forecast_.reset();
  shorten(robot, waypoint);
}

void LiveOrder::withdraw_route(int robot, double waypoint, double hold) {
  shorten(robot, waypoint);
  forecast_->revise(robot, waypoint, {}, hold);
  withdrawn_.insert(robot);
}

void LiveOrder::replace(int robot, double waypoint, const std::function<void(Itinerary&)>& extend,
                        const std::vector<Rule>& rules, const std::vector<Forecast::Span>& times) {
  shorten(robot, waypoint);
  add(rules);
  extend(fleet_[robot]);
  withdrawn_.erase(robot);
  forecast_->revise(robot, waypoint, times);
  keep_in_queues(robot, rules);
}

// A robot in a queue sets off just in time to follow its leader. The rule for that is lost when the
// leader's route is replaced, and the robot would then drive up and wait in the lane.
void LiveOrder::keep_in_queues(int leader, const std::vector<Rule>& rules) {
  constexpr double kSecondsEarly = 2;
  std::map<int, double> in_time;
  for (const Rule& rule : rules) {
    const Itinerary& its = fleet_[rule.follower];
    const Stage* way = rule.leader == leader ? way_out_of_queue(its) : nullptr;
    const double place = way ? way->leg->moves[0].begin : kInfinity;
    if (rule.follower_distance <= place || rule.follower_distance >= way->last().end) continue;
    const double drive =
        its.unhindered_seconds(rule.follower_distance) - its.unhindered_seconds(place);
    double& time = in_time[rule.follower];
    time = std::max(time, forecast_->time_at(leader, rule.leader_distance) - drive - kSecondsEarly);
  }
  for (const auto& [follower, wanted] : in_time) {
    const double place = way_out_of_queue(fleet_[follower])->leg->moves[0].begin;
    // A later time than the forecast's could make a cycle.
    const double time = std::min(wanted, forecast_->sets_off_at(follower, place));
    if (time > forecast_->time_at(follower, place))
      add({queue_rule(leader, follower, place, time, *forecast_)});
  }
}

void LiveOrder::shorten(int robot, double waypoint) {
  journalled(robot).cut_at(waypoint);
  changes_[robot] = {std::min(changes_[robot].cut, waypoint), true};
  for (Itinerary& follower : fleet_) {
    for (Rule& rule : follower.rules) {
      if (rule.leader != robot || rule.leader_distance <= waypoint) continue;
      journalled(rule.follower);
      rule.leader_distance = waypoint;
      rule.notice = kInfinity;
      changes_[rule.follower].has_new_rules = true;
    }
  }
}

void LiveOrder::add(const std::vector<Rule>& rules) {
  std::set<int> followers;
  for (const Rule& rule : rules) {
    journalled(rule.follower).rules.push_back(rule);
    changes_[rule.follower].has_new_rules = true;
    followers.insert(rule.follower);
  }
  for (const int follower : followers) fleet_[follower].prune_rules();
}

void LiveOrder::wait_outside(const World& world, const std::vector<Rule>& rules) {
  if (!world.has_no_parking()) return;
  // The loop below drops the forecast. So it must wait while a robot's route is withdrawn: only the
  // forecast keeps other robots off that robot then.
  put_off_.insert(put_off_.end(), rules.begin(), rules.end());
  if (!withdrawn_.empty()) return;
  for (const Rule& rule : std::exchange(put_off_, {})) {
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
    const std::vector<Rule> before = edit(rule.follower).rules;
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
