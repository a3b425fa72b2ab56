#include "carchase_core/validation/contacts.hpp"

#include "carchase_core/geometry/close_pairs.hpp"
#include "carchase_core/vehicle/margin.hpp"
#include "carchase_core/vehicle/ramp_delay.hpp"

namespace carchase {
namespace {

constexpr int kMostSlices = 2000, kSlicesPerTurn = 16;
// After this many halvings, a span is too short for a double to resolve.
constexpr int kMostHalvings = 60;

// A moment, and how far each of up to two footprints has travelled by then.
struct Moment {
  double time, travel[2];
};

// Searches a span of time for a contact, by bisection. A contact counts if it is deeper than the
// tolerance. Halving stops once the footprints move by less than half the tolerance.
//
// `probe(moment)` fills in the moment's travel, and returns a test `nearer(from, to, extra)`. That
// test is true if the footprints at the moment are nearer than `extra` plus the gap that is
// required between the times `from` and `to`.
template <class Probe>
class Bisection {
 public:
  Bisection(Probe probe, double tolerance, const Deadline& deadline)
      : probe_(probe), half_tolerance_(tolerance / 2), deadline_(deadline) {}

  std::optional<double> contact(const Moment& begin, const Moment& end,
                                int halvings = kMostHalvings) {
    if (++probes_ % 1024 == 0) deadline_.check();
    Moment middle{(begin.time + end.time) / 2, {0, 0}};
    const auto nearer = probe_(middle);
    double motion = 0;
    for (const int i : {0, 1}) {
      motion += std::max(middle.travel[i] - begin.travel[i], end.travel[i] - middle.travel[i]);
    }
    if (!nearer(begin.time, end.time, motion - 2 * half_tolerance_)) return std::nullopt;
    if (nearer(middle.time, middle.time, -2 * half_tolerance_)) return middle.time;
    if (motion < half_tolerance_ || halvings == 0) return std::nullopt;
    const std::optional<double> early = contact(begin, middle, halvings - 1);
    return early ? early : contact(middle, end, halvings - 1);
  }

 private:
  Probe probe_;
  double half_tolerance_;
  const Deadline& deadline_;
  unsigned probes_ = 0;
};

std::optional<double> contact_of_pair(const CheckedRobot& a, const CheckedRobot& b,
                                      const Moment& begin, const Moment& end,
                                      const CheckSettings& settings, const Deadline& deadline) {
  const PairGap wanted(a, b, settings);
  const Vehicle &one = a.trajectory->vehicle, &other = b.trajectory->vehicle;
  // Margins that overlap at the start may go on doing so, but bodies that are apart must stay so.
  const bool guards_bodies =
      one.margin + other.margin > 0 &&
      !closer_than(one.body().at(a.trajectory->samples.front().pose),
                   other.body().at(b.trajectory->samples.front().pose), kStartLeeway);
  const auto probe = [&](Moment& moment) {
    const Trajectory::State first = a.trajectory->at(moment.time),
                            second = b.trajectory->at(moment.time);
    moment.travel[0] = first.travel;
    moment.travel[1] = second.travel;
    return [&, here = first.pose, there = second.pose, box = one.footprint.at(first.pose),
            others = other.footprint.at(second.pose)](double from, double to, double extra) {
      const double gap = wanted({from, to}, {from, to});
      return closer_than(box, others, gap + extra) ||
             (guards_bodies && gap < 0 &&
              closer_than(one.body().at(here), other.body().at(there), extra));
    };
  };
  return Bisection(probe, settings.tolerance, deadline).contact(begin, end);
}

}  // namespace

std::optional<double> contact_with_map(const CheckedRobot& robot, const CheckSettings& settings,
                                       const Deadline& deadline) {
  const Trajectory& trajectory = *robot.trajectory;
  // The waiver for a start with the margin inside an obstacle does not extend to the body.
  const Footprint body = trajectory.vehicle.body();
  const Trajectory::Sample& start = trajectory.samples.front();
  const bool guards_body = trajectory.vehicle.margin > 0 &&
                           !robot.map.at(start.time).hits(body.at(start.pose), kStartLeeway);
  const auto probe = [&](Moment& moment) {
    const Trajectory::State state = trajectory.at(moment.time);
    moment.travel[0] = state.travel;
    return [&, pose = state.pose](double from, double to, double extra) {
      // A load area counts for a span unless all of the span lies on that station's straight.
      const Obstacles& first = robot.map.at(from);
      const bool is_one_straight = to <= robot.map.leaving_until || from >= robot.map.arriving_from;
      const Obstacles& map = is_one_straight ? first : *robot.map.elsewhere;
      const double gap = robot.from_map.gap({from, to}, settings.clearance, robot.depth_in_map);
      return (!map.whole_body_inside() && !map.contains(pose.x, pose.y, extra, extra)) ||
             map.hits(trajectory.vehicle.footprint.at(pose), gap + extra) ||
             (guards_body && gap < 0 && map.hits(body.at(pose), extra));
    };
  };
  Bisection bisection(probe, settings.tolerance, deadline);
  const auto& samples = trajectory.samples;
  const double stride = 2 * trajectory.vehicle.footprint.size();
  for (std::size_t first = 0, last = 0;; first = last) {
    while (last + 1 < samples.size() && samples[last].travel - samples[first].travel < stride)
      ++last;
    const std::optional<double> time =
        bisection.contact({samples[first].time, {samples[first].travel, 0}},
                          {samples[last].time, {samples[last].travel, 0}});
    if (time || last + 1 == samples.size()) return time;
  }
}

Contacts contacts_between(const std::vector<CheckedRobot>& robots, int planned,
                          const CheckSettings& settings, Workers& workers,
                          const Deadline& deadline) {
  double horizon = 0, slice = kInfinity;
  for (const CheckedRobot& robot : robots) {
    const Vehicle& vehicle = robot.trajectory->vehicle;
    horizon = std::max(horizon, robot.trajectory->samples.back().time);
    slice = std::min(slice, least_time(vehicle, 1.5 * vehicle.footprint.size()));
  }
  slice = std::max(slice, horizon / kMostSlices);
  const int slices = 1 + static_cast<int>(horizon / slice);

  std::mutex mutex;
  Contacts earliest;
  workers.run((slices - 1) / kSlicesPerTurn + 1, deadline, [&](int turn, int) {
    const int first = turn * kSlicesPerTurn;
    std::vector<Trajectory::State> before, after;
    for (const CheckedRobot& robot : robots) after.push_back(robot.trajectory->at(first * slice));
    std::vector<Circle> circles(robots.size());
    for (int n = first; n < std::min(first + kSlicesPerTurn, slices); ++n) {
      deadline.check();
      before = after;
      for (std::size_t i = 0; i < robots.size(); ++i) {
        after[i] = robots[i].trajectory->at((n + 1) * slice);
        // A point that travels a distance d stays within d / 2 of the midpoint between its two
        // ends. So this circle contains the footprint throughout the slice.
        const Footprint& footprint = robots[i].trajectory->vehicle.footprint;
        const Box from = footprint.at(before[i].pose), to = footprint.at(after[i].pose);
        circles[i] = {(from.x + to.x) / 2, (from.y + to.y) / 2,
                      from.radius() + (after[i].travel - before[i].travel + settings.clearance) / 2,
                      int(i)};
      }
      for_close_pairs(circles, [&](int a, int b) {
        if (a >= planned) return;
        const Moment begin{n * slice, {before[a].travel, before[b].travel}};
        const Moment end{(n + 1) * slice, {after[a].travel, after[b].travel}};
        if (const auto time =
                contact_of_pair(robots[a], robots[b], begin, end, settings, deadline)) {
          const std::lock_guard lock(mutex);
          double& known = earliest.try_emplace({a, b}, *time).first->second;
          known = std::min(known, *time);
        }
      });
    }
  });
  return earliest;
}

}  // namespace carchase
