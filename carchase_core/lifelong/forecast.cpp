#include "carchase_core/lifelong/forecast.hpp"

#include <utility>

#include "carchase_core/status.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

// Works out the times of all moves from the passing order.
class Forecast::Timing {
 public:
  explicit Timing(Forecast& forecast) : forecast_(forecast), cursors_(forecast.fleet_.size()) {}

  // Computes the times of the robot's moves, up to and including the move with index `last`.
  //
  // This recurses into the robot's leaders. Each robot is on the stack at most once, so the depth
  // is at most the fleet's size.
  void time_up_to(int robot, std::size_t last) {
    Cursor& at = cursors_[robot];
    if (at.timed > last) return;
    const Itinerary& own = forecast_.fleet_[robot];
    if (std::exchange(at.busy, true)) {
      throw PlanningError{
          Status::kInternalError, "the passing order has a cycle through " + own.name, {robot}};
    }
    std::vector<Timed>& moves = forecast_.runs_[robot]->moves;
    for (; at.timed <= last; ++at.timed) {
      Timed& timed = moves[at.timed];
      const Leg::Move& move = at.next_move(own);
      double begin = own.progress.ready_in, seconds = move.seconds * own.progress.pace;
      if (at.timed == 0) {
        seconds *= std::min(1.0, (move.end - own.progress.reached) / (move.end - move.begin));
      } else {
        begin = moves[at.timed - 1].end + std::max(moves[at.timed - 1].dwell, 0.0);
      }
      for (; at.rule < own.rules.size() && own.rules[at.rule].follower_distance < move.end;
           ++at.rule) {
        const Rule& rule = own.rules[at.rule];
        const RobotProgress& leader = forecast_.fleet_[rule.leader].progress;
        if (rule.is_met(leader.reached, leader.ready_in)) continue;
        begin = std::max(begin, time_when_met(rule, move.lead));
        at.has_waited = true;
      }
      // A move that is committed, and waits for nobody, is reserved from now on. No other robot can
      // be put before it.
      const bool is_certain = !at.has_waited && move.begin < own.progress.committed;
      timed.reserved_from = is_certain ? 0 : std::max(0.0, begin - move.lead);
      timed.end = begin + seconds;
    }
    at.busy = false;
  }

 private:
  struct Cursor {
    std::size_t timed = 0, rule = 0, stage = 0;
    int index = 0;
    bool busy = false, has_waited = false;

    const Leg::Move& next_move(const Itinerary& own) {
      while (true) {
        if (index == own.stages[stage].count) ++stage, index = 0;
        const Leg::Move& move = own.stages[stage].leg->moves[index++];
        if (move.end > own.progress.reached + kSamePlace) return move;
      }
    }
  };

  // Returns the first time at which the rule lets its follower begin a move with that `lead`.
  double time_when_met(const Rule& rule, double lead) {
    const std::vector<Timed>& moves = forecast_.runs_[rule.leader]->moves;
    double time = 0;
    if (rule.leader_distance > forecast_.fleet_[rule.leader].progress.reached + kSamePlace &&
        !moves.empty()) {
      const std::size_t index = forecast_.index_at(rule.leader, rule.leader_distance);
      time_up_to(rule.leader, index);
      time = moves[index].end + lead;
    }
    if (rule.notice == kInfinity) return time;
    return std::max(time, forecast_.leaves_at(rule.leader, rule.leader_distance) - rule.notice);
  }

  Forecast& forecast_;
  std::vector<Cursor> cursors_;
};

Forecast::Forecast(const std::vector<Itinerary>& fleet, const Obstacles& map, double clearance)
    : fleet_(fleet), map_(map), clearance_(clearance) {
  const int count = static_cast<int>(fleet.size());
  for (int robot = 0; robot < count; ++robot) runs_.push_back(untimed_run(robot));
  Timing timing(*this);
  for (int robot = 0; robot < count; ++robot) {
    if (!runs_[robot]->moves.empty()) timing.time_up_to(robot, runs_[robot]->moves.size() - 1);
  }
}

std::unique_ptr<Forecast::Run> Forecast::untimed_run(int robot) const {
  auto run = std::make_unique<Run>();
  std::size_t count = 0;
  for (const Stage& stage : fleet_[robot].stages) count += stage.count;
  run->moves.reserve(count);
  fleet_[robot].find_move_ahead([&](const Stage& stage, int index) {
    run->moves.push_back(
        {stage.leg->moves[index].end, 0, 0, index + 1 == stage.count ? stage.dwell : -1});
    return false;
  });
  return run;
}

void Forecast::revise(int robot, double splice, const std::vector<Span>& times, double stay) {
  std::unique_ptr<Run> run = untimed_run(robot);
  run->stay = stay;
  auto time = times.begin();
  const bool keeps_a_move = !run->moves.empty() && run->moves[0].reaches <= splice;
  const std::size_t driven = keeps_a_move ? index_at(robot, run->moves[0].reaches) : 0;
  for (std::size_t i = 0; i < run->moves.size(); ++i) {
    Timed& timed = run->moves[i];
    if (timed.reaches <= splice) {
      const Timed& before = runs_[robot]->moves[i + driven];
      timed.reserved_from = before.reserved_from, timed.end = before.end;
    } else {
      timed.reserved_from = std::max(0.0, time->begin), timed.end = time->end;
      ++time;
    }
  }
  table();
  table_->remove(runs_[robot]->reservations);
  marked_.try_emplace(robot, std::exchange(runs_[robot], std::move(run)));
  reserve(robot);
  table_->add(runs_[robot]->reservations);
}

bool Forecast::update_progress(int robot) {
  const Itinerary& own = fleet_[robot];
  const bool is_driving = own.progress.committed > own.progress.reached + kSamePlace;
  if (is_driving || own.progress.reached > own.start_distance + kSamePlace) return false;
  revise(robot, kInfinity, {});
  const Footprint footprint = own.vehicle(own.progress.is_laden).footprint;
  const Reservation& first = runs_[robot]->reservations.front();
  const double until =
      std::max(own.progress.ready_in, first.sweep.arc.length == 0 ? first.end : first.begin);
  std::vector<Nearby> near;
  return !has_conflict({Sweep::standing(footprint, own.start), 0, until, clearance_, robot},
                       *table_, near);
}

void Forecast::roll_back() {
  for (auto& [robot, run] : marked_) {
    table_->remove(runs_[robot]->reservations);
    runs_[robot] = std::move(run);
    table_->add(runs_[robot]->reservations);
  }
  marked_.clear();
  forbid_nearer();
}

std::size_t Forecast::index_at(int robot, double distance) const {
  const std::vector<Timed>& moves = runs_[robot]->moves;
  const auto before = [&](const Timed& each) { return each.reaches < distance - kRounding; };
  const std::size_t index =
      std::partition_point(moves.begin(), moves.end(), before) - moves.begin();
  return std::min(index, moves.size() - 1);
}

double Forecast::time_at(int robot, double distance) const {
  if (runs_[robot]->moves.empty() || distance <= fleet_[robot].progress.reached + kSamePlace)
    return 0;
  return runs_[robot]->moves[index_at(robot, distance)].end;
}

double Forecast::sets_off_at(int robot, double waypoint) const {
  return runs_[robot]->moves[index_at(robot, waypoint + 2 * kSamePlace)].reserved_from;
}

Forecast::Span Forecast::times_of(int robot, const Visit& visit) const {
  const Itinerary& own = fleet_[robot];
  if (own.stalled) return {0, kInfinity};
  const bool is_inside =
      visit.from < own.progress.reached - kSamePlace || runs_[robot]->moves.empty();
  const double begin = is_inside ? 0 : sets_off_at(robot, visit.from);
  return {begin, visit.to == kInfinity ? kInfinity : time_at(robot, visit.to)};
}

double Forecast::leaves_at(int robot, double distance) const {
  const RobotProgress& progress = fleet_[robot].progress;
  if (runs_[robot]->moves.empty() || distance <= progress.reached + kSamePlace)
    return progress.ready_in;
  const Timed& timed = runs_[robot]->moves[index_at(robot, distance)];
  return timed.dwell >= 0 ? timed.end + timed.dwell : 0;
}

Arrival Forecast::arrival_of(int robot) const {
  const Itinerary& own = fleet_[robot];
  const double there = own.next_stop()->last().end, unhindered = own.unhindered_seconds(there);
  const double waits = std::max(0.0, time_at(robot, there) - unhindered);
  const double left = there - own.progress.reached, whole = there - own.trip.planned_from;
  return {unhindered + waits, waits, own.trip.detour * (left < whole ? left / whole : 1)};
}

double Forecast::distance_at(int robot, double time) const {
  double distance = fleet_[robot].progress.reached;
  for (const Timed& timed : runs_[robot]->moves) {
    if (timed.end <= time) distance = timed.reaches;
  }
  return distance;
}

void Forecast::reserve(int robot) {
  const Itinerary& own = fleet_[robot];
  Run& run = *runs_[robot];
  run.gaps.clearance = clearance_;
  run.reservations.reserve(run.moves.size() + 8);
  const auto add = [&](const Sweep& sweep, double begin, double end, Span span) {
    if (own.stalled) begin = 0, end = kInfinity;
    run.reservations.push_back({sweep, begin, end, clearance_, robot, &run.gaps});
    run.spans.push_back(span);
  };
  double time = 0;
  auto next = run.moves.begin();
  own.find_move_ahead([&](const Stage& stage, int index) {
    const Leg::Move& move = stage.leg->moves[index];
    const Timed& timed = *next++;
    const double begin = timed.reserved_from;
    if (begin > time) {
      add(Sweep::standing(own.vehicle(stage.leg->is_laden).footprint, move.from), time, begin,
          {move.begin, move.begin});
    }
    add(move.sweep, begin, time = timed.end, {move.begin, move.end});
    if (stage.reserves_load(move)) add(*stage.with_load, begin, time, {move.begin, move.end});
    return false;
  });
  const double until = std::max(time, own.progress.ready_in) + run.stay;
  add(own.standing_at_end(), time, until, {own.end(), own.end()});
}

const ReservationTable& Forecast::table() {
  if (table_) return *table_;
  double size = 0, count = 0;
  for (int robot = 0; robot < static_cast<int>(fleet_.size()); ++robot) {
    if (!fleet_[robot].present) continue;
    reserve(robot);
    size += fleet_[robot].empty.footprint.size();
    ++count;
  }
  table_.emplace(map_, count > 0 ? size / count : 1, clearance_);
  for (const auto& run : runs_) table_->add(run->reservations);
  return *table_;
}

Forecast::Span Forecast::span_of(const Reservation& reservation) const {
  const Run& run = *runs_[reservation.robot];
  return run.spans[&reservation - run.reservations.data()];
}

void Forecast::forbid_nearer() {
  for (const auto& run : runs_) {
    if (std::exchange(run->gaps.neighbours, {}).empty()) continue;
    for (Reservation& each : run->reservations) each.gap = clearance_;
  }
}

void Forecast::allow_nearer(const Reservation& standing, int robot, double gap) {
  Run& run = *runs_[standing.robot];
  run.reservations[&standing - run.reservations.data()].gap = -kInfinity;
  run.gaps.neighbours.insert(run.gaps.neighbours.begin(), {robot, gap});
}

}  // namespace carchase
