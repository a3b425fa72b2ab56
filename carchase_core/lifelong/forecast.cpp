#include "carchase_core/lifelong/forecast.hpp"

#include "carchase_core/status.hpp"

namespace carchase {

Forecast::Forecast(const std::vector<Itinerary>& fleet, const Obstacles& map, double clearance)
    : fleet_(fleet), map_(map), clearance_(clearance), runs_(fleet.size()) {
  for (std::size_t robot = 0; robot < fleet.size(); ++robot) {
    fleet[robot].find_move_ahead([&](const Stage& stage, int index) {
      runs_[robot].moves.push_back({&stage, &stage.leg->moves[index], stage.leg->moves[index].end});
      return false;
    });
  }
  for (int robot = 0; robot < static_cast<int>(fleet.size()); ++robot) {
    if (!runs_[robot].moves.empty()) time_up_to(robot, runs_[robot].moves.size() - 1);
  }
}

std::size_t Forecast::index_at(int robot, double distance) const {
  const std::vector<Timed>& moves = runs_[robot].moves;
  const auto before = [&](const Timed& each) { return each.reaches < distance - kRounding; };
  const std::size_t index =
      std::partition_point(moves.begin(), moves.end(), before) - moves.begin();
  return std::min(index, moves.size() - 1);
}

// This recurses into the robot's leaders. Each robot is on the stack at most once, so the depth is
// at most the fleet's size.
void Forecast::time_up_to(int robot, std::size_t last) {
  Run& run = runs_[robot];
  if (run.timed > last) return;
  const Itinerary& own = fleet_[robot];
  if (run.busy) {
    throw PlanningError{
        Status::kInternalError, "the passing order has a cycle through " + own.name, {robot}};
  }
  run.busy = true;
  for (; run.timed <= last; ++run.timed) {
    Timed& timed = run.moves[run.timed];
    const Leg::Move& move = *timed.move;
    double seconds = move.seconds * own.progress.pace;
    if (run.timed == 0) {
      timed.begin = own.progress.ready_in;
      seconds *= std::min(1.0, (move.end - own.progress.reached) / (move.end - move.begin));
    } else {
      const Timed& before = run.moves[run.timed - 1];
      timed.begin = before.end + (before.stage != timed.stage ? before.stage->dwell : 0);
    }
    for (;
         run.next_rule < own.rules.size() && own.rules[run.next_rule].follower_distance < move.end;
         ++run.next_rule) {
      const Rule& rule = own.rules[run.next_rule];
      const RobotProgress& leader = fleet_[rule.leader].progress;
      if (rule.is_met(leader.reached, leader.ready_in)) continue;
      if (rule.leader_distance > leader.reached + kSamePlace && !runs_[rule.leader].moves.empty()) {
        const std::size_t index = index_at(rule.leader, rule.leader_distance);
        time_up_to(rule.leader, index);
        timed.begin = std::max(timed.begin, runs_[rule.leader].moves[index].end + move.lead);
      }
      if (rule.notice < kInfinity)
        timed.begin =
            std::max(timed.begin, leaves_at(rule.leader, rule.leader_distance) - rule.notice);
      run.has_waited = true;
    }
    timed.end = timed.begin + seconds;
    timed.certain = !run.has_waited && move.begin < own.progress.committed;
  }
  run.busy = false;
}

double Forecast::time_at(int robot, double distance) const {
  if (runs_[robot].moves.empty() || distance <= fleet_[robot].progress.reached + kSamePlace)
    return 0;
  return runs_[robot].moves[index_at(robot, distance)].end;
}

Forecast::Span Forecast::times_of(int robot, const Visit& visit) const {
  const Itinerary& own = fleet_[robot];
  if (own.stalled) return {0, kInfinity};
  const bool is_inside =
      visit.from < own.progress.reached - kSamePlace || runs_[robot].moves.empty();
  const double begin =
      is_inside ? 0
                : runs_[robot].moves[index_at(robot, visit.from + 2 * kSamePlace)].reserved_from();
  return {begin, visit.to == kInfinity ? kInfinity : time_at(robot, visit.to)};
}

double Forecast::leaves_at(int robot, double distance) const {
  const RobotProgress& progress = fleet_[robot].progress;
  if (runs_[robot].moves.empty() || distance <= progress.reached + kSamePlace)
    return progress.ready_in;
  const Timed& timed = runs_[robot].moves[index_at(robot, distance)];
  return timed.move == &timed.stage->last() ? timed.end + timed.stage->dwell : 0;
}

double Forecast::distance_at(int robot, double time) const {
  double distance = fleet_[robot].progress.reached;
  for (const Timed& timed : runs_[robot].moves) {
    if (timed.end <= time) distance = timed.move->end;
  }
  return distance;
}

void Forecast::reserve(int robot) {
  const Itinerary& own = fleet_[robot];
  Run& run = runs_[robot];
  run.gaps.clearance = clearance_;
  run.reservations.reserve(run.moves.size() + 8);
  const auto add = [&](const Sweep& sweep, double begin, double end, Span span) {
    if (own.stalled) begin = 0, end = kInfinity;
    run.reservations.push_back({sweep, begin, end, clearance_, robot, &run.gaps});
    run.spans.push_back(span);
  };
  double time = 0;
  for (const Timed& timed : run.moves) {
    const Leg::Move& move = *timed.move;
    const Stage& stage = *timed.stage;
    const double begin = timed.reserved_from();
    if (begin > time) {
      add(Sweep::standing(own.vehicle(stage.leg->is_laden).footprint, move.from), time, begin,
          {move.begin, move.begin});
    }
    add(move.sweep, begin, time = timed.end, {move.begin, move.end});
    if (stage.reserves_load(move)) add(*stage.with_load, begin, time, {move.begin, move.end});
  }
  add(own.standing_at_end(), time, kInfinity, {own.end(), own.end()});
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
  for (const Run& run : runs_) table_->add(run.reservations);
  return *table_;
}

Forecast::Span Forecast::span_of(const Reservation& reservation) const {
  const Run& run = runs_[reservation.robot];
  return run.spans[&reservation - run.reservations.data()];
}

void Forecast::allow_nearer(const Reservation& standing, int robot, double gap) {
  Run& run = runs_[standing.robot];
  run.reservations[&standing - run.reservations.data()].gap = -kInfinity;
  run.gaps.neighbours.insert(run.gaps.neighbours.begin(), {robot, gap});
}

}  // namespace carchase
