#include "carchase_core/postprocess/speed_limits.hpp"

namespace carchase {
namespace {

// In footprint sizes: the precision with which a change of limit is located.
constexpr double kGrain = 0.06;
// The most pieces of one step on which the limit is looked up.
constexpr int kMostGrains = 256;

}  // namespace

TimedPathPtr with_speed_limits(TimedPathPtr path, const TravelRules& rules,
                               const Footprint& footprint) {
  Path cut{path->start, path->start_margin};
  Reservations reservations;
  Pose pose = path->start;
  auto step = path->steps.begin();
  for (const Reservation& reservation : path->reservations) {
    if (reservation.sweep.arc.length == 0 && reservation.sweep.arc.turn == 0) {
      reservations.push_back(reservation);
      continue;
    }
    const Clothoid whole = step->clothoid();
    const bool limited = rules.speed_limit(pose, whole) < kInfinity;
    const double grains = std::abs(whole.arc.length) / (kGrain * footprint.size());
    const int count = limited ? 1 + static_cast<int>(std::min<double>(grains, kMostGrains)) : 1;
    const auto part = [&](int from, int to) {
      return whole.part(double(from) / count, double(to) / count);
    };
    const auto limit_on = [&](int n) {
      return limited ? rules.speed_limit(advance(pose, part(0, n)), part(n, n + 1)) : kInfinity;
    };
    for (int first = 0, last; first < count; first = last) {
      const double limit = limit_on(first);
      for (last = first + 1; last < count && limit_on(last) == limit;) ++last;
      const Clothoid clothoid = last - first == count ? whole : part(first, last);
      cut.steps.push_back({clothoid.arc, step->margin, clothoid.ramp, limit});
      reservations.push_back(reservation);
      if (last - first < count)
        reservations.back().sweep = sweep_along(footprint, advance(pose, part(0, first)), clothoid);
    }
    pose = advance(pose, whole);
    ++step;
  }
  if (!cut.has_speed_limits() && !path->has_speed_limits()) return path;
  return std::make_shared<TimedPath>(std::move(cut), std::move(reservations));
}

void apply_speed_limits(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  if (!fleet.has_speed_limits()) return;
  fleet.workers.run(fleet.size(), deadline, [&](int robot, int) {
    deadline.check();
    paths[robot] =
        with_speed_limits(paths[robot], fleet.agent(robot).rules, fleet.problem.footprint(robot));
  });
}

}  // namespace carchase
