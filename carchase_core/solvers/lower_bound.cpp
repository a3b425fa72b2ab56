#include "carchase_core/solvers/lower_bound.hpp"

#include "carchase_core/map/least_length.hpp"
#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {
namespace {

// In turning radii. A plan leaves out vanishingly short arcs, so it may be this much shorter than
// the shortest curve.
constexpr double kCurveRounding = 5e-7;
// The bound from the obstacles is an underestimate, so it helps only for a clear detour. It is
// computed only if the known path is longer than `kLeastDetour` times the curve, plus
// `kLeastDetourSizes` footprint sizes.
constexpr double kLeastDetour = 1.08, kLeastDetourSizes = 1;

double shortest_curve(const Robot& robot) {
  if (robot.has_free_goal())
    return std::max(0.0, distance(robot.start, robot.goal) - robot.goal_tolerance);
  CurveCosts by_length;
  if (robot.vehicle.forward_speed == 0) by_length.forward = kInfinity;
  if (robot.vehicle.reverse_speed == 0) by_length.reverse = kInfinity;
  const double radius = robot.vehicle.turning_radius;
  const double shortest = cheapest_curve(robot.start, robot.goal, radius, by_length).cost;
  return std::max(0.0, shortest - kCurveRounding) * radius;
}

// Returns a lower bound on the path's length, from the shortest route of a disc round the
// obstacles. The disc is the largest that fits in the footprint, as near to the rear axle as
// possible. If the goal's heading is free, the disc is centred on the axle, because only then is
// its end known.
double length_round_obstacles(const Robot& robot, const World& world, double clearance,
                              const Deadline& deadline) {
  const Footprint& footprint = robot.vehicle.footprint;
  const Obstacles& map = world.obstacles();
  const double half = std::min(footprint.length(), footprint.width()) / 2;
  const double ahead = robot.has_free_goal() ? 0 : footprint.nearest_disc();
  const double radius = std::min(
      {half, footprint.front - ahead, footprint.back + ahead, footprint.left, footprint.right});
  const Box start = footprint.at(robot.start);
  if (radius <= 0 || map.hits(start, kStartLeeway) || world.dock_at(robot.goal)) return 0;
  const bool waived = robot.has_free_goal() || map.hits(start, clearance + kStartLeeway) ||
                      map.hits(footprint.at(robot.goal), clearance + kStartLeeway);
  const auto middle = [&](const Pose& pose) {
    return Point{pose.x + ahead * pose.cos, pose.y + ahead * pose.sin};
  };
  const auto passages = world.passages(radius + (waived ? 0 : clearance),
                                       map.whole_body_inside() ? 0 : std::abs(ahead));
  // In a bend, the disc travels farther than the axle.
  return least_length(*passages, middle(robot.start), middle(robot.goal), deadline) /
         norm(1, ahead / robot.vehicle.turning_radius);
}

}  // namespace

double lower_bound(const Problem& asked, const std::vector<double>& lengths, const World& world,
                   double clearance, Workers& workers, const Deadline& deadline) {
  std::vector<double> least(asked.planned());
  std::vector<int> detours;
  for (int index = 0; index < asked.planned(); ++index) {
    const Robot& robot = asked.robots[index];
    if (robot.idle) continue;
    least[index] = shortest_curve(robot);
    const double size = robot.vehicle.footprint.size();
    if (robot.goal_tolerance == 0 &&
        lengths[index] > kLeastDetour * least[index] + kLeastDetourSizes * size)
      detours.push_back(index);
  }
  deadline.run_until_over([&] {
    workers.run(static_cast<int>(detours.size()), deadline, [&](int turn, int) {
      const int index = detours[turn];
      least[index] = std::max(
          least[index], length_round_obstacles(asked.robots[index], world, clearance, deadline));
    });
  });
  double sum = 0;
  for (int index = 0; index < asked.planned(); ++index) {
    const Vehicle& vehicle = asked.robots[index].vehicle;
    sum += SpeedProfile(least[index], vehicle.top_speed(), vehicle.acceleration).duration();
  }
  return sum;
}

}  // namespace carchase
