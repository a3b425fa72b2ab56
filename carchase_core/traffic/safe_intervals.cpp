#include "carchase_core/traffic/safe_intervals.hpp"

namespace carchase {
namespace {

// Stricter than the test between two finished paths, so that rounding never makes a conflict.
constexpr double kTimeSlack = kInstant / 10;

}  // namespace

void SafeIntervals::begin_search(const Surroundings& surroundings, int robot) {
  surroundings_ = surroundings;
  robot_ = robot;
}

void SafeIntervals::look_at(const Sweep& sweep, double gap, double after, int halvings) {
  collect(sweep, gap, after, kInfinity, halvings);
}

bool SafeIntervals::is_free(const Sweep& sweep, double gap, double begin, double end) {
  collect(sweep, gap, begin, end, 1);
  for (std::size_t i = 0; i < near_.size(); ++i) {
    if (blocks(i, begin, end)) return false;
  }
  return true;
}

void SafeIntervals::collect(const Sweep& sweep, double gap, double after, double before,
                            int halvings) {
  near_.clear();
  const Box cover = sweep.cover();
  for (const ReservationTable* table : surroundings_.hard()) {
    if (table) table->collect(cover, after, before, robot_, near_);
  }
  hard_count_ = near_.size();
  if (surroundings_.soft) surroundings_.soft->collect(cover, after, before, robot_, near_);
  if (near_.empty()) return;
  sweep_ = sweep;
  gap_ = gap;
  halvings_ = halvings;
  floor_.assign(near_.size(), Floor::kUntested);
}

// A parked robot is always tested closely. A false hit on a moving one costs a short wait, but on a
// parked one it can close the only way.
bool SafeIntervals::shares_floor(const Reservation& reservation, const Sweep& sweep,
                                 double gap) const {
  return sweeps_meet(reservation.sweep, sweep, reservation.gap_to(robot_, gap),
                     reservation.sweep.arc.length == 0 ? kSweepHalvings : halvings_);
}

bool SafeIntervals::blocks(std::size_t i, double begin, double end) {
  const Nearby& near = near_[i];
  if (near.begin >= end || near.end <= begin) return false;
  if (near.reservation->begin >= end - kTimeSlack || near.reservation->end <= begin + kTimeSlack)
    return false;
  if (floor_[i] == Floor::kUntested)
    floor_[i] = shares_floor(*near.reservation, sweep_, gap_) ? Floor::kShared : Floor::kApart;
  return floor_[i] == Floor::kShared;
}

bool SafeIntervals::note_robot(int robot) {
  if (std::find(robots_.begin(), robots_.end(), robot) != robots_.end()) return false;
  robots_.push_back(robot);
  return true;
}

double SafeIntervals::departure(const DepartureOptions& options, double latest, bool heed_soft) {
  const std::size_t count = heed_soft ? near_.size() : hard_count_;
  bool blocked = options.rolling == kInfinity;
  for (std::size_t i = 0; i < count && !blocked; ++i) {
    blocked = blocks(i, options.rolling - options.rolling_lead, options.rolling + options.duration);
  }
  if (!blocked) return options.rolling;
  double time = options.from_rest;
  while (blocked && time <= latest && time < kInfinity) {
    blocked = false;
    for (std::size_t i = 0; i < count; ++i) {
      if (!blocks(i, time - options.rest_lead, time + options.duration)) continue;
      time = near_[i].reservation->end + options.rest_lead;
      blocked = true;
    }
  }
  return time <= latest ? time : kInfinity;
}

double SafeIntervals::free_after(double time, double enough, bool heed_soft) {
  for (std::size_t i = 0; i < (heed_soft ? near_.size() : hard_count_); ++i) {
    if (blocks(i, time, time + enough)) enough = std::max(0.0, near_[i].reservation->begin - time);
  }
  return enough;
}

SoftConflicts SafeIntervals::soft_conflicts(double departure, const MoveWindow& window) {
  robots_.clear();
  for (std::size_t i = hard_count_; i < near_.size(); ++i) {
    if (blocks(i, departure - window.lead, departure + window.tail)) {
      note_robot(near_[i].reservation->robot);
    }
  }
  if (robots_.empty()) return {};
  return {static_cast<int>(robots_.size()), *std::min_element(robots_.begin(), robots_.end())};
}

double SafeIntervals::next_opening(double departure, const MoveWindow& window) const {
  float soonest = std::numeric_limits<float>::infinity();
  const auto passed = static_cast<float>(departure + window.tail);
  for (const Nearby& near : near_) {
    if (near.begin >= passed) soonest = std::min(soonest, near.end);
  }
  return soonest + window.lead;
}

// Tests the reservations in the order in which they come, since the first that reaches the pose
// settles it.
double SafeIntervals::first_coming(std::size_t first, std::size_t last, const Sweep& standing,
                                   double gap, double arrival) {
  coming_.clear();
  for (std::size_t i = first; i < last; ++i) {
    if (near_[i].end > arrival) coming_.push_back(near_[i]);
  }
  double time = kInfinity;
  while (!coming_.empty()) {
    const auto next =
        std::min_element(coming_.begin(), coming_.end(),
                         [](const Nearby& a, const Nearby& b) { return a.begin < b.begin; });
    if (next->begin > time) break;
    const Reservation& reservation = *next->reservation;
    if (reservation.end > arrival + kTimeSlack && shares_floor(reservation, standing, gap))
      time = std::min(time, reservation.begin);
    *next = coming_.back();
    coming_.pop_back();
  }
  return time;
}

SafeInterval SafeIntervals::safe_interval(const Sweep& standing, double gap, double arrival) {
  if (near_.empty()) return {kInfinity, kInfinity};
  const double hard = first_coming(0, hard_count_, standing, gap, arrival);
  return {std::min(hard, first_coming(hard_count_, near_.size(), standing, gap, arrival)), hard};
}

double SafeIntervals::cheapest_parking(double arrival, double conflict_cost) {
  coming_.clear();
  for (std::size_t i = 0; i < near_.size(); ++i) {
    if (!blocks(i, arrival, kInfinity)) continue;
    if (i < hard_count_) {
      arrival = near_[i].reservation->end;
    } else {
      coming_.push_back(near_[i]);
    }
  }
  std::sort(coming_.begin(), coming_.end(), [](const Nearby& a, const Nearby& b) {
    return a.reservation->end > b.reservation->end;
  });
  robots_.clear();
  double cheapest = kInfinity, penalty = 0;
  for (const Nearby& near : coming_) {
    if (near.reservation->end <= arrival) break;
    cheapest = std::min(cheapest, near.reservation->end + penalty);
    if (note_robot(near.reservation->robot)) penalty += conflict_cost;
  }
  return std::min(cheapest, arrival + penalty);
}

}  // namespace carchase
