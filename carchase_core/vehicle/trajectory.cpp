#include "carchase_core/vehicle/trajectory.hpp"

namespace carchase {
namespace {

constexpr double kSharpestPiece = 0.45;
// Smaller differences, in metres or radians, come from rounding the samples.
constexpr double kNoise = 1e-7;
// A piece may be longer than usual rather than have a long step cut into more than this.
constexpr double kMostCuts = 1000;

bool is_wait(const Joint& joint) {
  return std::abs(joint.move.length) + std::abs(joint.move.turn) + joint.slip < kNoise;
}

bool continues(const Joint& first, const Joint& next) {
  if (is_wait(first) || is_wait(next)) return is_wait(first) && is_wait(next);
  const Move &a = first.move, &b = next.move;
  return first.slip + next.slip < kNoise && a.length * b.length > 0 &&
         std::abs(a.turn / a.length - b.turn / b.length) < 10 * kNoise;
}

}  // namespace

Track::Track(const Vehicle& driven, const Pose& origin, std::size_t count, const double* t,
             const double* x, const double* y, const double* yaw)
    : vehicle(driven), samples(count) {
  const double reach = vehicle.body.reach();
  Pose pose{};
  for (std::size_t i = 0; i < count; ++i) {
    pose = i > 0 && yaw[i] == yaw[i - 1] ? Pose{x[i], y[i], yaw[i], pose.cos, pose.sin}
                                         : Pose::at(x[i], y[i], yaw[i]);
    samples[i] = {t[i], relative(origin, pose), {}, 0};
    if (i == 0) continue;
    Sample& last = samples[i - 1];
    last.onward = join(last.pose, samples[i].pose);
    const Move& move = last.onward.move;
    samples[i].travel =
        last.travel + std::abs(move.length) + std::abs(move.turn) * reach + last.onward.slip;
  }
}

Track::State Track::between(std::size_t sample, double share) const {
  const Sample &from = samples[sample], &to = samples[sample + 1];
  return {advance(from.pose, from.onward.move.part(share)),
          from.travel + share * (to.travel - from.travel)};
}

Track::State Track::at(double time) const {
  if (time >= samples.back().time) return {samples.back().pose, samples.back().travel};
  if (time <= samples.front().time) return {samples.front().pose, 0};
  const auto to = std::upper_bound(samples.begin(), samples.end(), time,
                                   [](double when, const Sample& s) { return when < s.time; });
  const auto from = to - 1;
  return between(from - samples.begin(), (time - from->time) / (to->time - from->time));
}

Claims::Claims(const Track& track, double gap, int robot) {
  const auto& samples = track.samples;
  const Body& body = track.vehicle.body;
  const auto claim = [&](const Sweep& sweep, double begin, double end, double metres) {
    if (end <= 0) return;
    pieces.push_back({sweep, begin, end, gap, robot});
    driven.push_back(metres);
  };
  const auto pieces_in = [&](const Move& move) {
    return std::max(std::abs(move.length) / (0.3 * body.size()),
                    std::abs(move.turn) / kSharpestPiece);
  };

  claim(Sweep::standing(body, samples.front().pose), 0, samples.front().time, 0);
  double metres = 0;
  for (std::size_t first = 0, last; first + 1 < samples.size(); first = last) {
    const Track::Sample& from = samples[first];
    Move move = from.onward.move;
    for (last = first + 1; last + 1 < samples.size() && samples[last].time > 0; ++last) {
      const Joint& next = samples[last].onward;
      const Move longer{move.length + next.move.length, move.turn + next.move.turn};
      if (!continues(from.onward, next) || pieces_in(longer) > 1) break;
      move = longer;
    }
    if (is_wait(from.onward)) move = {};
    if (std::abs(move.turn) < kNoise) move.turn = 0;
    const double slip = from.onward.slip < kNoise ? 0 : from.onward.slip;
    const Body padded{body.front + slip, body.back + slip, body.left + slip, body.right + slip};
    const int cuts = static_cast<int>(std::clamp(std::ceil(pieces_in(move)), 1.0, kMostCuts));
    const double duration = (samples[last].time - from.time) / cuts;
    for (int cut = 0; cut < cuts; ++cut) {
      const Pose pose = advance(from.pose, move.part(double(cut) / cuts));
      claim(Sweep::of(padded, pose, move.part(1.0 / cuts)), from.time + cut * duration,
            from.time + (cut + 1) * duration, metres);
      metres += std::abs(move.length) / cuts;
    }
  }
  claim(Sweep::standing(body, samples.back().pose), samples.back().time, kInfinity, metres);
}

}  // namespace carchase
