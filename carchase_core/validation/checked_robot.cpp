#include "carchase_core/validation/checked_robot.hpp"

#include "carchase_core/geometry/close_pairs.hpp"
#include "carchase_core/vehicle/margin.hpp"

namespace carchase {
namespace {

// In body sizes: the length of a stretch in the clear, and how often it is probed.
constexpr double kStretch = 2, kProbe = 0.05;
constexpr double kMostProbesInAStep = 1e6;
// No robot can turn out of a wall without going a hair deeper.
constexpr double kHair = 0.001;

bool too_near(const Box& a, const Box& b, const CheckRules& rules) {
  return closer_than(a, b, rules.clearance - kRounding);
}

double depth_of(const Box& box, const Obstacles& map, double most) {
  if (!map.hits(box, 0)) return 0;
  for (double least = 0; most - least > 1e-5;) {
    const double middle = (least + most) / 2;
    (map.hits(box, -middle) ? least : most) = middle;
  }
  return most;
}

// Walks the track from one end. Returns the time at which it leaves the waiver's radius, or
// completes a stretch that is clear of `map`, if that is given.
double end_of_waiver(const Track& track, const Obstacles* map, const CheckRules& rules,
                     bool forwards) {
  const Body& body = track.vehicle.body;
  const auto& samples = track.samples;
  const Pose& end = (forwards ? samples.front() : samples.back()).pose;
  const double radius = waiver_radius(track.vehicle, rules.clearance) + rules.tolerance;
  const double probe = kProbe * body.size();
  double in_the_clear = 0;
  for (std::size_t n = 0; n + 1 < samples.size(); ++n) {
    const std::size_t i = forwards ? n : samples.size() - 2 - n;
    const double travel = samples[i + 1].travel - samples[i].travel;
    const int probes = 1 + static_cast<int>(std::min(travel / probe, kMostProbesInAStep));
    for (int k = 0; k < probes; ++k) {
      const double share = ((forwards ? k : probes - 1 - k) + 0.5) / probes;
      const Pose pose = track.between(i, share).pose;
      const bool clear = map && !map->hits(body.at(pose), rules.clearance + probe);
      in_the_clear = clear ? in_the_clear + std::abs(samples[i].onward.move.length) / probes : 0;
      if (in_the_clear > kStretch * body.size() || distance(pose, end) > radius) {
        return samples[i].time + share * (samples[i + 1].time - samples[i].time);
      }
    }
  }
  return forwards ? kInfinity : -kInfinity;
}

void mark_crowded(std::vector<Mover>& movers, Box Mover::* end, bool Mover::* crowded,
                  const CheckRules& rules) {
  std::vector<Circle> circles;
  for (const Mover& mover : movers) {
    const Box& box = mover.*end;
    circles.push_back({box.x, box.y, box.radius() + rules.clearance / 2, int(circles.size())});
  }
  for_close_pairs(circles, [&](int a, int b) {
    if (too_near(movers[a].*end, movers[b].*end, rules))
      movers[a].*crowded = movers[b].*crowded = true;
  });
}

}  // namespace

void Mover::find_waivers(const Obstacles& map, const CheckRules& rules) {
  if (rules.clearance == 0 && rules.start_tolerance == 0) return;
  // A trip that ends where it began leaves from its goal, too.
  const bool round_trip = distance(track->samples.front().pose, track->samples.back().pose) < 1e-5;
  const auto waiver = [&](bool tight_start, bool tight_goal, const Obstacles* clear_of) {
    Waiver found;
    if (tight_start || (round_trip && tight_goal))
      found.leaving_until = end_of_waiver(*track, clear_of, rules, true);
    if (tight_goal) found.arriving_from = end_of_waiver(*track, clear_of, rules, false);
    return found;
  };
  const bool flush = rules.start_tolerance > 0 && map.hits(start, kHair);
  if (flush) depth_in_map = depth_of(start, map, rules.start_tolerance) + kHair;
  from_map =
      waiver(flush || map.hits(start, rules.clearance), map.hits(goal, rules.clearance), &map);
  from_neighbours = waiver(start_crowded, goal_crowded, nullptr);
}

std::vector<Mover> movers_of(const Problem& problem, const std::vector<Track>& tracks,
                             const CheckRules& rules) {
  std::vector<Mover> movers(problem.size());
  for (int robot = 0; robot < problem.size(); ++robot) {
    Mover& mover = movers[robot];
    const bool reserved = robot >= problem.planned();
    mover.track = reserved ? &problem.reserved[robot - problem.planned()] : &tracks[robot];
    mover.start = problem.body(robot).at(problem.start(robot));
    mover.goal = problem.body(robot).at(problem.goal(robot));
    // What is asked of a reserved robot's neighbours is up to them.
    if (reserved) mover.from_neighbours.leaving_until = kInfinity;
  }
  if (rules.clearance > 0 || rules.start_tolerance > 0) {
    mark_crowded(movers, &Mover::start, &Mover::start_crowded, rules);
    mark_crowded(movers, &Mover::goal, &Mover::goal_crowded, rules);
  }
  return movers;
}

PairGap::PairGap(const Mover& a, const Mover& b, const CheckRules& rules)
    : a_(a.from_neighbours), b_(b.from_neighbours), clearance_(rules.clearance) {
  const bool at_start = a.start_crowded && b.start_crowded && too_near(a.start, b.start, rules);
  neighbours_ = at_start || (a.goal_crowded && b.goal_crowded && too_near(a.goal, b.goal, rules));
  if (!at_start || rules.start_tolerance == 0) return;
  const double depth = -separation(a.start, b.start);
  if (depth > 0) depth_ = std::min(depth, rules.start_tolerance) + kHair;
}

}  // namespace carchase
