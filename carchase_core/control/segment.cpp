#include "carchase_core/control/segment.hpp"

#include <utility>

namespace carchase::control {
namespace {

// A step of at most this many metres is a wait: the pose differs only by rounding.
constexpr double kLeastStep = 1e-6;
// A projection ends when it improves by less than this many metres.
constexpr double kCloseEnough = 1e-3;
constexpr int kMostProjections = 8;

}  // namespace

double interpolate(double x, const std::vector<double>& xs, const std::vector<double>& ys) {
  const std::size_t after = std::upper_bound(xs.begin(), xs.end(), x) - xs.begin();
  if (after == 0) return ys.front();
  if (after == xs.size()) return ys.back();
  const double slope = (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + slope * (x - xs[after - 1]);
}

double Timetable::time_at(double distance) const {
  return interpolate(distance + kLeastStep, distances, times);
}

Segment::Segment(int gear, std::vector<SegmentArc> parts, double last, TimetablePtr times,
                 double gap)
    : direction(gear),
      arcs(std::move(parts)),
      start(arcs.at(0).start),
      end(last),
      timetable(std::move(times)),
      clearance(gap) {
  for (std::size_t i = 0; i < arcs.size(); ++i) {
    const double speed = arcs[i].speed_limit, to = i + 1 < arcs.size() ? arcs[i + 1].start : end;
    if (speed == kInfinity) continue;
    if (i == 0 || arcs[i - 1].speed_limit != speed) limits_.push_back({arcs[i].start, to, speed});
    limits_.back().end = to;
  }
}

std::size_t Segment::index_at(double place) const {
  const auto begun = [&](const SegmentArc& arc) { return arc.start <= place; };
  return std::partition_point(arcs.begin() + 1, arcs.end(), begun) - arcs.begin() - 1;
}

double Segment::lowest_limit(double from, double to) const {
  double lowest = kInfinity;
  for (const Limit& limit : limits_) {
    if (limit.start <= to && limit.end >= from) lowest = std::min(lowest, limit.speed);
  }
  return lowest;
}

double Segment::least_room(double from, double to) const {
  double least = kInfinity;
  for (std::size_t i = index_at(from), last = index_at(std::max(from, to)); i <= last; ++i)
    least = std::min({least, arcs[i].room_left, arcs[i].room_right});
  return least;
}

Pose Segment::pose_at(double place) const {
  const SegmentArc& arc = arc_at(place);
  return driven(arc.pose, direction * (place - arc.start), arc.curvature);
}

Segment::Projection Segment::project(const Pose& pose, double guess, double reach) const {
  const double low = std::max(start, guess - reach), high = std::min(end, guess + reach);
  const auto within = [&](double place) { return std::min(std::max(place, low), high); };
  Projection found{within(guess), offset_of(pose_at(within(guess)), pose)};
  for (int n = 0; n < kMostProjections; ++n) {
    const double better = within(found.place + direction * found.offset.along);
    if (std::abs(better - found.place) < kCloseEnough) break;
    found = {better, offset_of(pose_at(better), pose)};
  }
  return found;
}

SegmentPtr Segment::part(double from, double to) const {
  std::size_t index = index_at(from);
  std::vector<SegmentArc> kept{arcs[index]};
  kept[0].start = from;
  kept[0].pose = pose_at(from);
  while (++index < arcs.size() && arcs[index].start < to) kept.push_back(arcs[index]);
  return std::make_shared<Segment>(direction, std::move(kept), to, timetable, clearance);
}

SegmentPtr Segment::retraced() const {
  std::vector<SegmentArc> back(arcs.rbegin(), arcs.rend());
  double place = end;
  for (SegmentArc& arc : back) {
    arc.pose = pose_at(place);
    place = std::exchange(arc.start, 2 * end - place);
  }
  return std::make_shared<Segment>(-direction, std::move(back), 2 * end - start, nullptr,
                                   clearance);
}

SegmentPtr Segment::joined(const Segment& next) const {
  std::vector<SegmentArc> both = arcs;
  both.insert(both.end(), next.arcs.begin(), next.arcs.end());
  return std::make_shared<Segment>(direction, std::move(both), next.end, nullptr, next.clearance);
}

Segments segments_of(std::vector<SegmentArc> samples, const TimetablePtr& timetable,
                     double clearance) {
  Segments segments;
  std::vector<SegmentArc> arcs;
  int direction = 0;
  double end = 0;
  const auto finish = [&] {
    if (arcs.empty()) return;
    segments.push_back(std::make_shared<Segment>(direction, arcs, end, timetable, clearance));
    arcs.clear();
  };
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    const Arc step = join(samples[i].pose, samples[i + 1].pose).arc;
    if (std::abs(step.length) <= kLeastStep) continue;
    if (step.direction() != direction) finish();
    direction = step.direction();
    end = samples[i + 1].start;
    arcs.emplace_back(samples[i]).curvature = step.curvature();
  }
  finish();
  return segments;
}

}  // namespace carchase::control
