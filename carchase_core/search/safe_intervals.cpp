#include "carchase_core/search/safe_intervals.hpp"

namespace carchase {
namespace {

// Stricter than the test between two finished paths, so that rounding never makes a conflict.
constexpr double kSlack = kInstant / 10;

}  // namespace

void SafeIntervals::begin_search(const Surroundings& surroundings, int robot) {
  surroundings_ = surroundings;
  robot_ = robot;
}

void SafeIntervals::look_at(const Sweep& sweep, double gap, double after) {
  near_.clear();
  found_.clear();
  const Box cover = sweep.cover();
  for (const Traffic* traffic : surroundings_.hard) {
    if (traffic) traffic->collect(cover, after, kInfinity, found_);
  }
  const std::size_t hard_count = found_.size();
  if (surroundings_.soft) surroundings_.soft->collect(cover, after, kInfinity, found_);
  if (found_.empty()) return;
  sweep_ = sweep;
  gap_ = gap;
  for (std::size_t i = 0; i < found_.size(); ++i) {
    const Piece* piece = found_[i];
    if (piece->robot != robot_)
      near_.push_back({piece->begin, piece->end, piece, i >= hard_count, -1});
  }
  std::sort(near_.begin(), near_.end(), [](const Near& a, const Near& b) {
    return a.begin < b.begin || (a.begin == b.begin && a.end < b.end);
  });
}

bool SafeIntervals::meets(Near& near) const {
  if (near.meets < 0) near.meets = near.piece->meets(sweep_, gap_);
  return near.meets;
}

bool SafeIntervals::first_contact_with(int robot) {
  if (std::find(robots_.begin(), robots_.end(), robot) != robots_.end()) return false;
  robots_.push_back(robot);
  return true;
}

double SafeIntervals::departure(double earliest, double after_stop, const Claim& claim,
                                bool heed_soft) {
  for (Near& near : near_) {
    if (near.begin >= earliest + claim.tail - kSlack) break;
    if (near.end > earliest - claim.lead + kSlack && (heed_soft || !near.soft) && meets(near)) {
      earliest = std::max(near.end + claim.lead, after_stop);
    }
  }
  return earliest;
}

SafeIntervals::Contacts SafeIntervals::contacts(double departure, const Claim& claim) {
  robots_.clear();
  for (Near& near : near_) {
    if (near.begin >= departure + claim.tail - kSlack) break;
    if (near.end > departure - claim.lead + kSlack && meets(near)) {
      first_contact_with(near.piece->robot);
    }
  }
  if (robots_.empty()) return {};
  return {static_cast<int>(robots_.size()), *std::min_element(robots_.begin(), robots_.end())};
}

double SafeIntervals::next_opening(double departure, const Claim& claim) const {
  for (const Near& near : near_) {
    if (near.begin >= departure + claim.tail - kSlack) return near.end + claim.lead;
  }
  return kInfinity;
}

SafeIntervals::Stay SafeIntervals::stay(const Sweep& standing, double gap, double arrival) const {
  Stay stay{kInfinity, kInfinity};
  for (const Near& near : near_) {
    if (near.end <= arrival + kSlack || (near.soft && stay.until < kInfinity)) continue;
    if (!near.piece->meets(standing, gap)) continue;
    stay.until = std::min(stay.until, near.begin);
    if (!near.soft) return {stay.until, near.begin};
  }
  return stay;
}

double SafeIntervals::cheapest_parking(double arrival, double contact_cost) {
  std::sort(near_.begin(), near_.end(), [](const Near& a, const Near& b) { return a.end > b.end; });
  robots_.clear();
  double cheapest = kInfinity, penalty = 0;
  for (Near& near : near_) {
    if (near.end <= arrival + kSlack) break;
    if (!meets(near)) continue;
    cheapest = std::min(cheapest, near.end + penalty);
    if (!near.soft) return cheapest;
    if (first_contact_with(near.piece->robot)) penalty += contact_cost;
  }
  return std::min(cheapest, arrival + penalty);
}

}  // namespace carchase
