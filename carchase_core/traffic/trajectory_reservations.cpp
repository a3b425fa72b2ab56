#include "carchase_core/traffic/trajectory_reservations.hpp"

namespace carchase {
namespace {

// The longest arc of one reservation, in footprint sizes.
constexpr double kLongestArc = 0.3;
// Smaller differences, in metres or radians, come from rounding the samples.
constexpr double kNoise = 1e-7;
// The most reservations that one step is cut into. A very long step gets longer reservations.
constexpr double kMostCuts = 1000;

bool is_wait(const Connection& connection) {
  return std::abs(connection.arc.length) + std::abs(connection.arc.turn) + connection.slip < kNoise;
}

// True if the two steps can be merged into one arc, or into one wait.
bool continues(const Connection& first, const Connection& next) {
  if (is_wait(first) || is_wait(next)) return is_wait(first) && is_wait(next);
  const Arc &a = first.arc, &b = next.arc;
  return first.slip + next.slip < kNoise && a.length * b.length > 0 &&
         std::abs(a.turn / a.length - b.turn / b.length) < 10 * kNoise;
}

}  // namespace

TrajectoryReservations::TrajectoryReservations(const Trajectory& trajectory, double gap,
                                               int robot) {
  const auto& samples = trajectory.samples;
  const Footprint& footprint = trajectory.vehicle.footprint;
  const auto reserve = [&](const Sweep& sweep, double begin, double end, double metres) {
    if (end <= 0) return;
    reservations.push_back({sweep, begin, end, gap, robot});
    due.push_back(begin);
    driven.push_back(metres);
  };
  const auto reservations_in = [&](const Arc& arc) {
    return std::max(std::abs(arc.length) / (kLongestArc * footprint.size()),
                    std::abs(arc.turn) / kSharpestSweep);
  };

  reserve(Sweep::standing(footprint, samples.front().pose), 0, samples.front().time, 0);
  double metres = 0;
  for (std::size_t first = 0, last; first + 1 < samples.size(); first = last) {
    const Trajectory::Sample& from = samples[first];
    // Merge dense samples that lie on one arc, and then cut a long arc into several reservations.
    Arc arc = from.onward.arc;
    for (last = first + 1; last + 1 < samples.size() && samples[last].time > 0; ++last) {
      const Connection& next = samples[last].onward;
      const Arc longer{arc.length + next.arc.length, arc.turn + next.arc.turn};
      if (!continues(from.onward, next) || reservations_in(longer) > 1) break;
      arc = longer;
    }
    if (is_wait(from.onward)) arc = {};
    if (std::abs(arc.turn) < kNoise) arc.turn = 0;
    const double slip = from.onward.slip < kNoise ? 0 : from.onward.slip;
    const Footprint padded = footprint.grown(slip);
    const int cuts = static_cast<int>(std::clamp(std::ceil(reservations_in(arc)), 1.0, kMostCuts));
    const double duration = (samples[last].time - from.time) / cuts;
    for (int cut = 0; cut < cuts; ++cut) {
      const Pose pose = advance(from.pose, arc.part(double(cut) / cuts));
      reserve(Sweep::of(padded, pose, arc.part(1.0 / cuts)), from.time + cut * duration,
              from.time + (cut + 1) * duration, metres);
      metres += std::abs(arc.length) / cuts;
    }
  }
  reserve(Sweep::standing(footprint, samples.back().pose), samples.back().time, kInfinity, metres);
}

void TrajectoryReservations::bring_forward(double by, double seconds) {
  const double share = seconds / std::max(by, 2 * seconds);
  for (Reservation& each : reservations) each.begin -= std::clamp(share * each.begin, 0.0, seconds);
}

}  // namespace carchase
