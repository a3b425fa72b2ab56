#include "carchase_core/timing/mover.hpp"

namespace carchase {
namespace {

// In body sizes: the length of a stretch in the clear, and how often it is probed.
constexpr double kStretch = 4, kProbe = 0.05;
// No robot can turn out of a wall without going a hair deeper.
constexpr double kHair = 0.001;

class Room {
 public:
  Room(const Problem& problem, int robot, const Obstacles& map) : map_(map) {
    for (int other = 0; other < problem.size(); ++other) {
      if (other == robot) continue;
      starts_.push_back(problem.body(other).at(problem.start(other)));
      goals_.push_back(problem.body(other).at(problem.goal(other)));
    }
  }

  bool has(const Box& box, double gap) const {
    const auto near = [&](const Box& other) { return closer_than(box, other, gap); };
    return !map_.hits(box, gap) && std::none_of(starts_.begin(), starts_.end(), near) &&
           std::none_of(goals_.begin(), goals_.end(), near);
  }

  double depth_in_map(const Box& box, double most) const {
    if (!map_.hits(box, 0)) return 0;
    for (double least = 0; most - least > 1e-5;) {
      const double middle = (least + most) / 2;
      (map_.hits(box, -middle) ? least : most) = middle;
    }
    return most;
  }

 private:
  const Obstacles& map_;
  std::vector<Box> starts_, goals_;
};

// Walks the track from one end, and returns the time at which it completes a stretch in the clear.
double end_of_excuse(const Track& track, const Room& room, double clearance, bool forwards) {
  const Body& body = track.vehicle.body;
  const auto& samples = track.samples;
  const double probe = kProbe * body.size();
  double in_the_clear = 0;
  for (std::size_t n = 0; n + 1 < samples.size(); ++n) {
    const std::size_t i = forwards ? n : samples.size() - 2 - n;
    const double travel = samples[i + 1].travel - samples[i].travel;
    const int probes = 1 + static_cast<int>(std::min(travel / probe, 1000.0));
    for (int k = 0; k < probes; ++k) {
      const double share = ((forwards ? k : probes - 1 - k) + 0.5) / probes;
      const bool clear = room.has(body.at(track.between(i, share).pose), clearance + probe);
      in_the_clear = clear ? in_the_clear + std::abs(samples[i].onward.move.length) / probes : 0;
      if (in_the_clear > kStretch * body.size()) {
        return samples[i].time + share * (samples[i + 1].time - samples[i].time);
      }
    }
  }
  return forwards ? kInfinity : -kInfinity;
}

}  // namespace

Mover Mover::planned(const Problem& problem, int robot, const Track& track, const Obstacles& map,
                     const CheckRules& rules) {
  Mover mover{&track};
  if (rules.clearance == 0 && rules.start_tolerance == 0) return mover;
  const Room room(problem, robot, map);
  const Box start = problem.body(robot).at(problem.start(robot));
  const Box goal = problem.body(robot).at(problem.goal(robot));
  if (!room.has(goal, rules.clearance)) {
    mover.arriving_from = end_of_excuse(track, room, rules.clearance, false);
  }
  const bool flush = rules.start_tolerance > 0 && map.hits(start, kHair);
  if (!flush && room.has(start, rules.clearance)) return mover;
  mover.leaving_until = end_of_excuse(track, room, rules.clearance, true);
  if (flush) mover.depth_in_map = room.depth_in_map(start, rules.start_tolerance) + kHair;
  return mover;
}

double Mover::depth_between(const Mover& a, const Mover& b, const CheckRules& rules) {
  if (rules.start_tolerance == 0) return 0;
  const auto at_start = [](const Track& track) { return track.vehicle.body.at(track.at(0).pose); };
  const double depth = -separation(at_start(*a.track), at_start(*b.track));
  return depth > 0 ? std::min(depth, rules.start_tolerance) + kHair : 0;
}

}  // namespace carchase
