#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {

Trajectory::Trajectory(const Vehicle& driven, const Pose& origin, std::size_t count,
                       const double* t, const double* x, const double* y, const double* yaw)
    : vehicle(driven), samples(count) {
  const double reach = vehicle.footprint.reach();
  Pose pose{};
  for (std::size_t i = 0; i < count; ++i) {
    pose = i > 0 && yaw[i] == yaw[i - 1] ? Pose{x[i], y[i], yaw[i], pose.cos, pose.sin}
                                         : Pose::at(x[i], y[i], yaw[i]);
    samples[i] = {t[i], relative(origin, pose), {}, 0};
    if (i == 0) continue;
    Sample& last = samples[i - 1];
    last.onward = join(last.pose, samples[i].pose);
    const Arc& arc = last.onward.arc;
    samples[i].travel =
        last.travel + std::abs(arc.length) + std::abs(arc.turn) * reach + last.onward.slip;
  }
}

Trajectory Trajectory::thinned() const {
  // The samples that are left out of one line deviate from it by at most this many metres in all.
  constexpr double kMostDeviation = 1e-8;
  Trajectory thin;
  thin.vehicle = vehicle;
  for (std::size_t first = 0, last; first < samples.size(); first = last) {
    Sample& kept = thin.samples.emplace_back(samples[first]);
    last = first + 1;
    if (last == samples.size() || kept.onward.arc.turn != 0) continue;
    const double speed = kept.onward.arc.length / (samples[last].time - kept.time);
    for (double deviation = kept.onward.slip; last + 1 < samples.size(); ++last) {
      const auto& [arc, slip] = samples[last].onward;
      deviation +=
          slip + std::abs(arc.length - speed * (samples[last + 1].time - samples[last].time));
      if (arc.turn != 0 || !(deviation <= kMostDeviation)) break;
      kept.onward.arc.length += arc.length;
      kept.onward.slip += slip;
    }
  }
  thin.samples.shrink_to_fit();
  return thin;
}

Trajectory::State Trajectory::between(std::size_t sample, double share) const {
  const Sample &from = samples[sample], &to = samples[sample + 1];
  return {advance(from.pose, from.onward.arc.part(share)),
          from.travel + share * (to.travel - from.travel)};
}

Trajectory::State Trajectory::at(double time) const {
  if (time >= samples.back().time) return {samples.back().pose, samples.back().travel};
  if (time <= samples.front().time) return {samples.front().pose, 0};
  const auto to = std::upper_bound(samples.begin(), samples.end(), time,
                                   [](double when, const Sample& s) { return when < s.time; });
  const auto from = to - 1;
  return between(from - samples.begin(), (time - from->time) / (to->time - from->time));
}

}  // namespace carchase
