#include "carchase_core/validation/swept_trajectory.hpp"

namespace carchase {
namespace {

using Stretch = SweptTrajectory::Stretch;

// After this many halvings, two stretches are too short for a double to resolve.
constexpr int kMostHalvingsOfTwo = 120;

double travel_of(const Stretch& stretch) { return stretch.end.travel - stretch.begin.travel; }

// Halves the stretches until their covers are apart, or their middles are too near.
struct SharedSpaceSearch {
  const SweptTrajectory &first, &second;
  const PairGap& gap;
  double tolerance;
  const Deadline& deadline;
  unsigned probes = 0;

  std::optional<SharedSpace> within(const Stretch& a, const Stretch& b, int halvings) {
    if (++probes % 1024 == 0) deadline.check();
    if (a.begin.time > b.end.time) return std::nullopt;
    const double most = gap({a.begin.time, a.end.time}, {b.begin.time, b.end.time});
    if (!closer_than(a.cover, b.cover, most - tolerance)) return std::nullopt;
    const double when_a = a.middle.time, when_b = b.middle.time;
    if (when_a <= when_b &&
        closer_than(a.footprint, b.footprint,
                    gap({when_a, when_a}, {when_b, when_b}) - tolerance * 0.75)) {
      return SharedSpace{a.middle.driven, b.middle.driven};
    }
    if (travel_of(a) + travel_of(b) < tolerance / 2 || halvings == 0) return std::nullopt;

    // Halve the stretch that curves more, because halving a line makes its cover no tighter.
    const auto need = [](const Stretch& each) { return each.looseness + travel_of(each) / 64; };
    const bool halve_first = need(a) >= need(b);
    const SweptTrajectory& trajectory = halve_first ? first : second;
    const Stretch& whole = halve_first ? a : b;
    for (const bool early : {true, false}) {
      const Stretch half =
          trajectory.between(early ? whole.begin : whole.middle, early ? whole.middle : whole.end);
      if (const auto found = within(halve_first ? half : a, halve_first ? b : half, halvings - 1))
        return found;
    }
    return std::nullopt;
  }
};

}  // namespace

SweptTrajectory::SweptTrajectory(const Trajectory& trajectory) : trajectory_(&trajectory) {
  marks_.reserve(trajectory.samples.size());
  double driven = 0, turned = 0, slipped = 0;
  for (const Trajectory::Sample& sample : trajectory.samples) {
    marks_.push_back({sample.travel, driven, turned, slipped, sample.time, marks_.size()});
    driven += std::abs(sample.onward.arc.length);
    turned += std::abs(sample.onward.arc.turn);
    slipped += sample.onward.slip;
  }
}

SweptTrajectory::Mark SweptTrajectory::find(double Mark::* sum, double value, const Mark& from,
                                            const Mark& to) const {
  const auto next =
      std::partition_point(marks_.begin() + from.sample + 1, marks_.begin() + to.sample + 1,
                           [&](const Mark& each) { return each.*sum <= value; });
  if (next == marks_.end()) return back();
  Mark found = next[-1];
  const double low = found.*sum, high = (*next).*sum;
  const double share = high > low ? std::clamp((value - low) / (high - low), 0.0, 1.0) : 0;
  for (const auto each : {&Mark::travel, &Mark::driven, &Mark::turned, &Mark::slipped, &Mark::time})
    found.*each += share * ((*next).*each - found.*each);
  return found.time < from.time ? from : found.time > to.time ? to : found;
}

SweptTrajectory::Stretch SweptTrajectory::between(const Mark& begin, const Mark& end) const {
  const Mark middle = find(&Mark::travel, (begin.travel + end.travel) / 2, begin, end);
  const Trajectory::Sample& from = trajectory_->samples[middle.sample];
  const double step =
      middle.sample + 1 < marks_.size() ? marks_[middle.sample + 1].travel - from.travel : 0;
  const double share = step > 0 ? (middle.travel - from.travel) / step : 0;
  const Footprint& outline = trajectory_->vehicle.footprint;
  const Box footprint = outline.at(advance(from.pose, from.onward.arc.part(share)));

  const auto farthest = [&](double Mark::* sum) {
    return std::max(middle.*sum - begin.*sum, end.*sum - middle.*sum);
  };
  // Seen from the middle, no heading differs by more than the angle turned, and sin(a) <= a.
  const double driven = farthest(&Mark::driven), angle = farthest(&Mark::turned);
  const double slip = farthest(&Mark::slipped) + from.onward.slip * (end.sample > begin.sample);
  const double swing = angle * std::max(outline.left, outline.right) + slip;
  const double aside = angle * (std::max(outline.front, outline.back) + driven) + slip;
  Box cover = footprint;
  cover.half_length += driven + swing;
  cover.half_width += aside;
  return {begin, middle, end, footprint, cover, swing + aside};
}

std::optional<SharedSpace> find_shared_space(const SweptTrajectory& first, const Stretch& of_first,
                                             const SweptTrajectory& second,
                                             const Stretch& of_second, const PairGap& gap,
                                             double tolerance, const Deadline& deadline) {
  return SharedSpaceSearch{first, second, gap, tolerance, deadline}.within(of_first, of_second,
                                                                           kMostHalvingsOfTwo);
}

}  // namespace carchase
