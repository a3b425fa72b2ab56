#include "carchase_core/traffic/safe_intervals.hpp"

namespace carchase {
namespace {

// Stricter than the test between two finished paths, so that rounding never makes a conflict.
constexpr double kSlack = kInstant / 10;

enum Mark : std::uint8_t { kUntested, kMeets, kMisses };

}  // namespace

void SafeIntervals::begin_search(const Surroundings& surroundings, int robot) {
  surroundings_ = surroundings;
  robot_ = robot;
}

void SafeIntervals::look_at(const Sweep& sweep, double gap, double after, int halvings) {
  near_.clear();
  const Box cover = sweep.cover();
  for (const Traffic* traffic : surroundings_.hard) {
    if (traffic) traffic->collect(cover, after, kInfinity, robot_, near_);
  }
  hard_count_ = near_.size();
  if (surroundings_.soft) surroundings_.soft->collect(cover, after, kInfinity, robot_, near_);
  if (near_.empty()) return;
  sweep_ = sweep;
  gap_ = gap;
  halvings_ = halvings;
  marks_.assign(near_.size(), kUntested);
}

// Doubt about a moving piece costs a short wait, but doubt about a parked one can cost the way.
bool SafeIntervals::meets(const Piece& piece, const Sweep& sweep, double gap) const {
  return sweeps_meet(piece.sweep, sweep, piece.gap_to(robot_, gap),
                     piece.sweep.move.length == 0 ? kSweepHalvings : halvings_);
}

bool SafeIntervals::meets_between(std::size_t i, double begin, double end) {
  const Nearby& near = near_[i];
  if (near.begin >= end || near.end <= begin) return false;
  if (near.piece->begin >= end - kSlack || near.piece->end <= begin + kSlack) return false;
  if (marks_[i] == kUntested) marks_[i] = meets(*near.piece, sweep_, gap_) ? kMeets : kMisses;
  return marks_[i] == kMeets;
}

bool SafeIntervals::first_contact_with(int robot) {
  if (std::find(robots_.begin(), robots_.end(), robot) != robots_.end()) return false;
  robots_.push_back(robot);
  return true;
}

double SafeIntervals::departure(const Chances& chances, double latest, bool heed_soft) {
  const std::size_t count = heed_soft ? near_.size() : hard_count_;
  bool blocked = chances.rolling == kInfinity;
  for (std::size_t i = 0; i < count && !blocked; ++i) {
    blocked = meets_between(i, chances.rolling - chances.rolling_lead,
                            chances.rolling + chances.duration);
  }
  if (!blocked) return chances.rolling;
  double time = chances.from_rest;
  while (blocked && time <= latest && time < kInfinity) {
    blocked = false;
    for (std::size_t i = 0; i < count; ++i) {
      if (!meets_between(i, time - chances.rest_lead, time + chances.duration)) continue;
      time = near_[i].piece->end + chances.rest_lead;
      blocked = true;
    }
  }
  return time <= latest ? time : kInfinity;
}

double SafeIntervals::free_after(double time, double enough, bool heed_soft) {
  for (std::size_t i = 0; i < (heed_soft ? near_.size() : hard_count_); ++i) {
    if (meets_between(i, time, time + enough)) enough = std::max(0.0, near_[i].piece->begin - time);
  }
  return enough;
}

SafeIntervals::Contacts SafeIntervals::contacts(double departure, const Claim& claim) {
  robots_.clear();
  for (std::size_t i = hard_count_; i < near_.size(); ++i) {
    if (meets_between(i, departure - claim.lead, departure + claim.tail)) {
      first_contact_with(near_[i].piece->robot);
    }
  }
  if (robots_.empty()) return {};
  return {static_cast<int>(robots_.size()), *std::min_element(robots_.begin(), robots_.end())};
}

double SafeIntervals::next_opening(double departure, const Claim& claim) const {
  float soonest = std::numeric_limits<float>::infinity();
  const auto passed = static_cast<float>(departure + claim.tail);
  for (const Nearby& near : near_) {
    if (near.begin >= passed) soonest = std::min(soonest, near.end);
  }
  return soonest + claim.lead;
}

// Tests the pieces in the order in which they come, since the first that meets the pose settles it.
double SafeIntervals::first_meeting(std::size_t first, std::size_t last, const Sweep& standing,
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
    const Piece& piece = *next->piece;
    if (piece.end > arrival + kSlack && meets(piece, standing, gap))
      time = std::min(time, piece.begin);
    *next = coming_.back();
    coming_.pop_back();
  }
  return time;
}

SafeIntervals::Stay SafeIntervals::stay(const Sweep& standing, double gap, double arrival) {
  if (near_.empty()) return {kInfinity, kInfinity};
  const double hard = first_meeting(0, hard_count_, standing, gap, arrival);
  return {std::min(hard, first_meeting(hard_count_, near_.size(), standing, gap, arrival)), hard};
}

double SafeIntervals::cheapest_parking(double arrival, double contact_cost) {
  coming_.clear();
  for (std::size_t i = 0; i < near_.size(); ++i) {
    if (!meets_between(i, arrival, kInfinity)) continue;
    if (i < hard_count_) {
      arrival = near_[i].piece->end;
    } else {
      coming_.push_back(near_[i]);
    }
  }
  std::sort(coming_.begin(), coming_.end(),
            [](const Nearby& a, const Nearby& b) { return a.piece->end > b.piece->end; });
  robots_.clear();
  double cheapest = kInfinity, penalty = 0;
  for (const Nearby& near : coming_) {
    if (near.piece->end <= arrival) break;
    cheapest = std::min(cheapest, near.piece->end + penalty);
    if (first_contact_with(near.piece->robot)) penalty += contact_cost;
  }
  return std::min(cheapest, arrival + penalty);
}

}  // namespace carchase
