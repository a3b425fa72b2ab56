#include "carchase_core/validation/checked_robot.hpp"

#include "carchase_core/geometry/close_pairs.hpp"
#include "carchase_core/vehicle/margin.hpp"

namespace carchase {
namespace {

// In footprint sizes. A waiver towards the map ends after a clear stretch of kStretch. The
// trajectory is probed every kProbe.
constexpr double kStretch = 2, kProbe = 0.05;
constexpr double kMostProbesInAStep = 1e6;

bool too_near(const Box& a, const Box& b, const CheckSettings& settings) {
  return closer_than(a, b, settings.clearance - kRounding);
}

// Returns how deep the box lies in the map's obstacles, but no more than `most`.
double depth_of(const Box& box, const Obstacles& map, double most) {
  if (!map.hits(box, 0)) return 0;
  for (double least = 0; most - least > 1e-5;) {
    const double middle = (least + most) / 2;
    (map.hits(box, -middle) ? least : most) = middle;
  }
  return most;
}

// Walks along the trajectory from its start, or from its end. Returns the time at which it leaves
// the waiver's radius or, if `map` is given, completes a stretch that is clear of the map.
double end_of_waiver(const Trajectory& trajectory, const ObstaclesInTime* map,
                     const CheckSettings& settings, bool forwards) {
  const Footprint& footprint = trajectory.vehicle.footprint;
  const auto& samples = trajectory.samples;
  const Pose& end = (forwards ? samples.front() : samples.back()).pose;
  const double radius = waiver_radius(trajectory.vehicle, settings.clearance) + settings.tolerance;
  const double probe = kProbe * footprint.size();
  double in_the_clear = 0;
  for (std::size_t n = 0; n + 1 < samples.size(); ++n) {
    const std::size_t i = forwards ? n : samples.size() - 2 - n;
    const double travel = samples[i + 1].travel - samples[i].travel;
    const int probes = 1 + static_cast<int>(std::min(travel / probe, kMostProbesInAStep));
    for (int k = 0; k < probes; ++k) {
      const double share = ((forwards ? k : probes - 1 - k) + 0.5) / probes;
      const Pose pose = trajectory.between(i, share).pose;
      const bool clear = map && !map->at(samples[i + !forwards].time)
                                     .hits(footprint.at(pose), settings.clearance + probe);
      in_the_clear = clear ? in_the_clear + std::abs(samples[i].onward.arc.length) / probes : 0;
      if (in_the_clear > kStretch * footprint.size() || distance(pose, end) > radius) {
        return samples[i].time + share * (samples[i + 1].time - samples[i].time);
      }
    }
  }
  return forwards ? kInfinity : -kInfinity;
}

void mark_crowded(std::vector<CheckedRobot>& robots, Box CheckedRobot::* end,
                  bool CheckedRobot::* crowded, const CheckSettings& settings) {
  std::vector<Circle> circles;
  for (const CheckedRobot& robot : robots) {
    const Box& box = robot.*end;
    circles.push_back({box.x, box.y, box.radius() + settings.clearance / 2, int(circles.size())});
  }
  for_close_pairs(circles, [&](int a, int b) {
    if (too_near(robots[a].*end, robots[b].*end, settings))
      robots[a].*crowded = robots[b].*crowded = true;
  });
}

// Returns the time at which the trajectory's first straight in that gear ends or, if `at_start` is
// false, at which its last begins. With a `length` of 0, only standing counts.
double end_of_straight(const Trajectory& trajectory, double length, bool at_start,
                       double tolerance) {
  const auto& samples = trajectory.samples;
  double turned = 0, astray = 0;
  for (std::size_t n = 0; n + 1 < samples.size(); ++n) {
    const std::size_t i = at_start ? n : samples.size() - 2 - n;
    const Arc& arc = samples[i].onward.arc;
    turned += arc.turn;
    if (arc.length * length <= 0) astray += std::abs(arc.length);
    if (std::abs(turned) > 2 * tolerance || astray > 2 * tolerance)
      return samples[i + !at_start].time;
  }
  return at_start ? kInfinity : -kInfinity;
}

}  // namespace

ObstaclesInTime::ObstaclesInTime(const World& world, const Robot& robot,
                                 const Trajectory& trajectory, double tolerance)
    : elsewhere(&world.obstacles()) {
  const auto if_needed = [&](const DockObstacles* dock, const Pose& pose, double length) {
    const bool is_needed =
        dock && (length != 0 || closer_than(robot.vehicle.body().at(pose), dock->dock().area, 0));
    return is_needed ? dock : nullptr;
  };
  if ((leaving = if_needed(world.dock_under(robot.start), robot.start, robot.departure)))
    leaving_until = end_of_straight(trajectory, robot.departure, true, tolerance);
  if (!robot.idle && (arriving = if_needed(world.dock_at(robot.goal), robot.goal, robot.approach)))
    arriving_from = end_of_straight(trajectory, robot.approach, false, tolerance);
}

void CheckedRobot::find_waivers(const CheckSettings& settings) {
  const double tolerance = settings.start_tolerance + trajectory->vehicle.margin_at_corners();
  if (settings.clearance == 0 && tolerance == 0) return;
  // A trip that ends where it began also leaves its goal, so a tight goal counts as a tight start.
  const bool round_trip =
      distance(trajectory->samples.front().pose, trajectory->samples.back().pose) < 1e-5;
  const auto waiver = [&](bool tight_start, bool tight_goal, const ObstaclesInTime* clear_of) {
    Waiver found;
    if (tight_start || (round_trip && tight_goal))
      found.leaving_until = end_of_waiver(*trajectory, clear_of, settings, true);
    if (tight_goal) found.arriving_from = end_of_waiver(*trajectory, clear_of, settings, false);
    return found;
  };
  const Obstacles &at_start = map.at(trajectory->samples.front().time),
                  &at_goal = map.at(trajectory->samples.back().time);
  const bool flush = tolerance > 0 && at_start.hits(start, kStartLeeway);
  if (flush) depth_in_map = depth_of(start, at_start, tolerance) + kStartLeeway;
  // A pose with exactly the clearance is tight too: the robot cannot steer away without swinging
  // its tail nearer.
  const double enough = settings.clearance + (settings.clearance > 0 ? kStartLeeway : 0);
  from_map = waiver(flush || at_start.hits(start, enough), at_goal.hits(goal, enough), &map);
  from_neighbours = waiver(start_crowded, goal_crowded, nullptr);
}

std::vector<CheckedRobot> checked_robots(const Problem& problem,
                                         const std::vector<Trajectory>& trajectories,
                                         const CheckSettings& settings) {
  std::vector<CheckedRobot> robots(problem.size());
  for (int robot = 0; robot < problem.size(); ++robot) {
    CheckedRobot& checked = robots[robot];
    const bool reserved = robot >= problem.planned();
    checked.trajectory =
        reserved ? &problem.reserved[robot - problem.planned()] : &trajectories[robot];
    checked.start = problem.footprint(robot).at(problem.start(robot));
    const bool free = !reserved && problem.robots[robot].has_free_goal();
    checked.goal = problem.footprint(robot).at(free ? checked.trajectory->samples.back().pose
                                                    : problem.goal(robot));
    // A reserved robot always has a waiver, so that the gap depends only on its neighbour's waiver.
    if (reserved) checked.from_neighbours.leaving_until = kInfinity;
  }
  const auto has_margin = [](const CheckedRobot& each) {
    return each.trajectory->vehicle.margin > 0;
  };
  if (settings.clearance > 0 || settings.start_tolerance > 0 ||
      std::any_of(robots.begin(), robots.end(), has_margin)) {
    mark_crowded(robots, &CheckedRobot::start, &CheckedRobot::start_crowded, settings);
    mark_crowded(robots, &CheckedRobot::goal, &CheckedRobot::goal_crowded, settings);
  }
  return robots;
}

PairGap::PairGap(const CheckedRobot& a, const CheckedRobot& b, const CheckSettings& settings)
    : a_(a.from_neighbours), b_(b.from_neighbours), clearance_(settings.clearance) {
  const bool at_start = a.start_crowded && b.start_crowded && too_near(a.start, b.start, settings);
  neighbours_ =
      at_start || (a.goal_crowded && b.goal_crowded && too_near(a.goal, b.goal, settings));
  const double tolerance = settings.start_tolerance + a.trajectory->vehicle.margin_at_corners() +
                           b.trajectory->vehicle.margin_at_corners();
  if (!at_start || tolerance == 0) return;
  const double depth = -separation(a.start, b.start);
  if (depth > 0) depth_ = std::min(depth, tolerance) + kStartLeeway;
}

}  // namespace carchase
