#include "carchase_core/solvers/screening.hpp"

#include <set>

#include "carchase_core/geometry/close_pairs.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// Describes either the starts or the goals, so that the same code can screen both.
struct End {
  Pose (Problem::*pose)(int) const;
  // A reserved neighbour's moves that begin by this time narrow the margin at the pose.
  double time;
  double tolerance;  // metres by which the pose may overlap something
  Status overlapping;
};

// For each planned robot, the robots within the clearance.
using Neighbours = std::vector<std::vector<int>>;

// Returns each robot's neighbours at this end. Throws a PlanningError if two robots overlap there.
Neighbours neighbours_at(const Problem& problem, const World& world, const Settings& settings,
                         const End& end) {
  const double clearance = settings.clearance;
  const bool at_goal = end.overlapping == Status::kGoalsOverlap;
  const auto idle = [&](int robot) {
    return robot < problem.planned() && problem.robots[robot].idle;
  };
  std::vector<Box> boxes;
  std::vector<Circle> circles;
  for (int robot = 0; robot < problem.size(); ++robot) {
    const Box& box = boxes.emplace_back(problem.footprint(robot).at((problem.*end.pose)(robot)));
    circles.push_back({box.x, box.y, box.radius() + clearance / 2, robot});
  }
  // Margins may overlap at the start, where robots stand at measured poses.
  const auto solid = [&](int robot) {
    return at_goal ? boxes[robot] : problem.vehicle(robot).body().at(problem.start(robot));
  };
  Neighbours neighbours(problem.planned());
  std::set<int> overlapping;
  std::pair<int, int> first{problem.size(), 0};
  for_close_pairs(circles, [&](int a, int b) {
    if (a >= problem.planned() || !closer_than(boxes[a], boxes[b], clearance - kRounding)) return;
    if (closer_than(solid(a), solid(b), -end.tolerance - kRounding)) {
      // An idle robot on a goal will be moved off it.
      if (at_goal && (idle(a) || idle(b))) return;
      overlapping.insert({a, b});
      first = std::min(first, {a, b});
      return;
    }
    neighbours[a].push_back(b);
    if (b < problem.planned()) neighbours[b].push_back(a);
  });
  if (overlapping.empty()) return neighbours;
  const std::vector<int> faulty(overlapping.begin(), overlapping.end());
  const double depth = -separation(solid(first.first), solid(first.second));
  std::string message = (at_goal ? "the goals of " : "the starts of ") +
                        problem.names[first.first] +
                        (first.second < problem.planned() ? " and " : " and the reserved ") +
                        problem.names[first.second] + " overlap by " + decimal(depth, 3) + " m";
  if (at_goal) {
    message += advice_on_goal(problem, first.first, world, settings);
  } else if (depth < std::min(boxes[first.first].half_width, boxes[first.second].half_width)) {
    message += advice_on_start(depth);
  }
  if (faulty.size() > 2) message += "; all that overlap: " + list_names(problem.names, faulty);
  throw PlanningError{end.overlapping, message, faulty};
}

// Returns the exceptions to the clearance for every robot, planned or reserved. If a robot is a
// neighbour at both ends, its gap at the start is listed first.
std::vector<NeighbourGaps> neighbour_gaps_of(const Problem& problem, const Neighbours& at_start,
                                             const Neighbours& at_goal, double clearance) {
  std::vector<NeighbourGaps> gaps(problem.size(), {clearance, {}});
  const auto allow = [&](int robot, int other, double gap) {
    gaps[robot].neighbours.emplace_back(other, gap);
    if (other >= problem.planned()) gaps[other].neighbours.emplace_back(robot, gap);
  };
  const auto start_of = [&](int robot) {
    return problem.footprint(robot).at(problem.start(robot));
  };
  for (int robot = 0; robot < problem.planned(); ++robot) {
    for (const int other : at_start[robot]) {
      const double apart = separation(start_of(robot), start_of(other));
      allow(robot, other, apart < -kRounding ? apart - kStartLeeway : 0);
    }
    for (const int other : at_goal[robot]) allow(robot, other, 0);
  }
  return gaps;
}

std::vector<EndpointClearance> clearances_at(const Problem& problem, const World& world,
                                             const End& end, const Neighbours& neighbours,
                                             const std::vector<NeighbourGaps>& gaps,
                                             double clearance,
                                             std::vector<TrajectoryReservations>& reserved) {
  std::vector<EndpointClearance> clearances;
  clearances.reserve(problem.planned());
  for (int robot = 0; robot < problem.planned(); ++robot) {
    const Sweep own = Sweep::standing(problem.footprint(robot), (problem.*end.pose)(robot));
    std::vector<Sweep> around;
    for (const int other : neighbours[robot]) {
      around.push_back(Sweep::standing(problem.footprint(other), (problem.*end.pose)(other)));
      if (other < problem.planned()) continue;
      TrajectoryReservations& theirs = reserved[other - problem.planned()];
      theirs.neighbour_gaps = gaps[other];
      for (Reservation& reservation : theirs.reservations) {
        if (!sweeps_meet(own, reservation.sweep, clearance)) continue;
        reservation.gap = -kInfinity;
        reservation.neighbour_gaps = &theirs.neighbour_gaps;
        if (reservation.begin <= end.time && !sweeps_meet(own, reservation.sweep, 0))
          around.push_back(reservation.sweep);
      }
    }
    const bool is_start = end.overlapping == Status::kStartsOverlap;
    const DockStraights straights = world.dock_straights(problem.robots[robot]);
    clearances.emplace_back(world.obstacles(), problem.robots[robot].vehicle, own.middle, clearance,
                            std::move(around), gaps[robot],
                            end.tolerance > 0 || (is_start && problem.vehicle(robot).margin > 0),
                            is_start ? straights : straights.backwards());
  }
  return clearances;
}

}  // namespace

Endpoints screen(const Problem& problem, const World& world, const Settings& settings,
                 std::vector<TrajectoryReservations>& reserved) {
  const End start{&Problem::start, 0, settings.start_tolerance, Status::kStartsOverlap};
  const End goal{&Problem::goal, -kInfinity, 0, Status::kGoalsOverlap};
  refuse_blocked_goals(problem, world, settings);
  const auto at_start = neighbours_at(problem, world, settings, start);
  const auto at_goal = neighbours_at(problem, world, settings, goal);
  const auto gaps = neighbour_gaps_of(problem, at_start, at_goal, settings.clearance);
  return {clearances_at(problem, world, start, at_start, gaps, settings.clearance, reserved),
          clearances_at(problem, world, goal, at_goal, gaps, settings.clearance, reserved)};
}

}  // namespace carchase
