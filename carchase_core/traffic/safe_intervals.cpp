#include "carchase_core/traffic/safe_intervals.hpp"

namespace carchase {

void SafeIntervals::look_at(const Sweep& sweep, double gap, double after, int halvings) {
  encounters_.clear();
  const Box cover = sweep.cover();
  unopened_ = neighbourhoods_.around(cover, sweep.footprint.size(), after);
  if (unopened_.first == unopened_.last) return;
  sweep_ = sweep;
  probe_ = Probe(cover, after, kInfinity);
  gap_ = gap;
  halvings_ = halvings;
}

bool SafeIntervals::open_runs(double time) {
  for (auto& [next, last, any_hard] = unopened_; next != last && next->begin < time;) {
    const Neighbourhoods::Neighbour& neighbour = *next++;
    if (neighbour.end <= probe_.begin) continue;
    const ReservationRun& run = *neighbour.run;
    unsigned lanes = run.touching(probe_);
    if (lanes == 0) continue;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int i = __builtin_ctz(lanes);
      encounters_.push_back(
          {{run.begin[i], run.end[i], run.first + i}, neighbour.hard, Overlap::kUntested});
    }
    return true;
  }
  return false;
}

// A standing robot is always tested at full precision. A false hit on a moving robot costs a short
// wait, but a false hit on a parked robot can close the only route.
bool SafeIntervals::shares_space(const Reservation& reservation, const Sweep& sweep,
                                 double gap) const {
  return sweeps_meet(reservation.sweep, sweep, reservation.gap_to(neighbourhoods_.robot(), gap),
                     reservation.sweep.arc.length == 0 ? kSweepHalvings : halvings_);
}

inline bool SafeIntervals::blocks(Encounter& encounter, double begin, double end) {
  if (encounter.begin >= end || encounter.end <= begin || encounter.overlap == Overlap::kApart ||
      !encounter.reservation->is_during(begin, end))
    return false;
  if (encounter.overlap == Overlap::kUntested) {
    encounter.overlap =
        shares_space(*encounter.reservation, sweep_, gap_) ? Overlap::kShared : Overlap::kApart;
  }
  return encounter.overlap == Overlap::kShared;
}

const SafeIntervals::Encounter* SafeIntervals::blocker(double begin, double end, bool heed_soft) {
  if (!heed_soft && !unopened_.any_hard) return nullptr;
  for (std::size_t i = 0; has_encounter(i, end); ++i) {
    Encounter& each = encounters_[i];
    if ((heed_soft || each.hard) && blocks(each, begin, end)) return &each;
  }
  return nullptr;
}

bool SafeIntervals::note_robot(int robot) {
  if (std::find(robots_.begin(), robots_.end(), robot) != robots_.end()) return false;
  robots_.push_back(robot);
  return true;
}

double SafeIntervals::departure(const DepartureOptions& options, double latest, bool heed_soft) {
  if (options.rolling < kInfinity && !blocker(options.rolling - options.rolling_lead,
                                              options.rolling + options.duration, heed_soft))
    return options.rolling;
  for (double time = options.from_rest; time <= latest && time < kInfinity;) {
    const Encounter* found = blocker(time - options.rest_lead, time + options.duration, heed_soft);
    if (!found) return time;
    time = found->reservation->end + options.rest_lead;
  }
  return kInfinity;
}

double SafeIntervals::free_after(double time, double enough, bool heed_soft) {
  for (std::size_t i = 0; has_encounter(i, time + enough); ++i) {
    Encounter& each = encounters_[i];
    if ((heed_soft || each.hard) && blocks(each, time, time + enough))
      enough = std::max(0.0, each.reservation->begin - time);
  }
  return enough;
}

SoftConflicts SafeIntervals::soft_conflicts(double departure, const MoveWindow& window) {
  robots_.clear();
  const double begin = departure - window.lead, end = departure + window.tail;
  for (std::size_t i = 0; has_encounter(i, end); ++i) {
    Encounter& each = encounters_[i];
    if (!each.hard && blocks(each, begin, end)) note_robot(each.reservation->robot);
  }
  if (robots_.empty()) return {};
  return {static_cast<int>(robots_.size()), *std::min_element(robots_.begin(), robots_.end())};
}

double SafeIntervals::next_opening(double departure, const MoveWindow& window, double latest) {
  const double passed = departure + window.tail;
  double soonest = kInfinity;
  for (std::size_t i = 0; has_encounter(i, std::min(soonest, latest)); ++i) {
    Encounter& each = encounters_[i];
    if (each.begin >= latest || each.end <= passed || each.reservation->end >= soonest) continue;
    if (blocks(each, passed, kInfinity)) soonest = each.reservation->end;
  }
  return soonest + window.lead;
}

double SafeIntervals::first_coming(const Sweep& standing, double gap, double arrival,
                                   bool heed_soft) {
  double time = kInfinity;
  for (std::size_t i = 0; has_encounter(i, time); ++i) {
    const Encounter& each = encounters_[i];
    if (each.begin >= time || each.end <= arrival || !(heed_soft || each.hard)) continue;
    const Reservation& reservation = *each.reservation;
    if (reservation.is_during(arrival, kInfinity) && shares_space(reservation, standing, gap))
      time = std::min(time, reservation.begin);
  }
  return time;
}

SafeInterval SafeIntervals::safe_interval(const Sweep& standing, double gap, double arrival) {
  const double end = first_coming(standing, gap, arrival, true);
  if (!unopened_.any_hard) return {end, kInfinity};
  return {end,
          neighbourhoods_.surroundings().soft ? first_coming(standing, gap, arrival, false) : end};
}

double SafeIntervals::cheapest_parking(double arrival, double conflict_cost) {
  near_.clear();
  for (std::size_t i = 0; has_encounter(i, kInfinity); ++i) {
    Encounter& each = encounters_[i];
    if (!blocks(each, arrival, kInfinity)) continue;
    if (each.hard) {
      arrival = each.reservation->end;
    } else {
      near_.push_back(each);
    }
  }
  std::sort(near_.begin(), near_.end(), [](const Nearby& a, const Nearby& b) {
    return a.reservation->end > b.reservation->end;
  });
  robots_.clear();
  double cheapest = kInfinity, penalty = 0;
  for (const Nearby& near : near_) {
    if (near.reservation->end <= arrival) break;
    cheapest = std::min(cheapest, near.reservation->end + penalty);
    if (note_robot(near.reservation->robot)) penalty += conflict_cost;
  }
  return std::min(cheapest, arrival + penalty);
}

}  // namespace carchase
