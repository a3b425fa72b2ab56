#include "carchase_core/solvers/screening.hpp"

#include "carchase_core/geometry/close_pairs.hpp"
#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// The starts or the goals.
struct End {
  const char* name;
  Pose (Problem::*pose)(int) const;
  double time;
  double tolerance;
  Status blocked, overlapping;
};

void refuse_blocked(const Problem& problem, const Obstacles& map, const End& end) {
  std::vector<int> faulty;
  std::string cause;
  for (int robot = 0; robot < problem.planned(); ++robot) {
    const Pose pose = (problem.*end.pose)(robot);
    const Box box = problem.body(robot).at(pose);
    const double leeway = end.tolerance + kRounding;
    const bool on_map =
        map.whole_body_inside()
            ? map.contains(box.x, box.y, box.half_span_x() - leeway, box.half_span_y() - leeway)
            : map.contains(pose.x, pose.y, 0, 0);
    // However generous the tolerance, the middle of the body must be in the open.
    const double deepest = 0.9 * std::min(box.half_length, box.half_width);
    if (on_map && !map.hits(box, -std::min(end.tolerance, deepest))) continue;
    if (faulty.empty())
      cause = on_map ? "is in an obstacle or unknown space" : "reaches off the map";
    faulty.push_back(robot);
  }
  if (faulty.empty()) return;
  std::string message =
      "at its " + std::string(end.name) + ", " + problem.names[faulty[0]] + " " + cause;
  if (faulty.size() > 1) {
    message += "; also blocked: " + list_names(problem.names, {faulty.begin() + 1, faulty.end()});
  }
  throw Refusal{end.blocked, message, faulty};
}

// For each planned robot, the robots within the clearance.
using Neighbours = std::vector<std::vector<int>>;

Neighbours neighbours_at(const Problem& problem, const End& end, double clearance) {
  std::vector<Box> boxes;
  std::vector<Circle> circles;
  for (int robot = 0; robot < problem.size(); ++robot) {
    const Box& box = boxes.emplace_back(problem.body(robot).at((problem.*end.pose)(robot)));
    circles.push_back({box.x, box.y, box.radius() + clearance / 2, robot});
  }
  Neighbours neighbours(problem.planned());
  std::vector<bool> overlaps(problem.size());
  std::pair<int, int> first{problem.size(), 0};
  for_close_pairs(circles, [&](int a, int b) {
    if (a >= problem.planned() || !closer_than(boxes[a], boxes[b], clearance - kRounding)) return;
    if (closer_than(boxes[a], boxes[b], -end.tolerance - kRounding)) {
      overlaps[a] = overlaps[b] = true;
      first = std::min(first, {a, b});
      return;
    }
    neighbours[a].push_back(b);
    if (b < problem.planned()) neighbours[b].push_back(a);
  });
  std::vector<int> faulty;
  for (int robot = 0; robot < problem.size(); ++robot) {
    if (overlaps[robot]) faulty.push_back(robot);
  }
  if (faulty.empty()) return neighbours;
  std::string message = "the " + std::string(end.name) + "s of " + problem.names[first.first] +
                        (first.second < problem.planned() ? " and " : " and the reserved ") +
                        problem.names[first.second] + " overlap by " +
                        decimal(-separation(boxes[first.first], boxes[first.second]), 3) + " m";
  if (faulty.size() > 2) message += "; all that overlap: " + list_names(problem.names, faulty);
  throw Refusal{end.overlapping, message, faulty};
}

// For every robot, planned or reserved. A neighbour at both ends is listed first for the start.
std::vector<Overlaps> overlaps_of(const Problem& problem, const Neighbours& at_start,
                                  const Neighbours& at_goal, double clearance) {
  std::vector<Overlaps> overlaps(problem.size(), {clearance, {}});
  const auto allow = [&](int robot, int other, double gap) {
    overlaps[robot].neighbours.emplace_back(other, gap);
    if (other >= problem.planned()) overlaps[other].neighbours.emplace_back(robot, gap);
  };
  const auto start_of = [&](int robot) { return problem.body(robot).at(problem.start(robot)); };
  for (int robot = 0; robot < problem.planned(); ++robot) {
    for (const int other : at_start[robot]) {
      const double apart = separation(start_of(robot), start_of(other));
      allow(robot, other, apart < -kRounding ? apart - Berth::kLeeway : 0);
    }
    for (const int other : at_goal[robot]) allow(robot, other, 0);
  }
  return overlaps;
}

std::vector<Berth> berths_at(const Problem& problem, const Obstacles& map, const End& end,
                             const Neighbours& neighbours, const std::vector<Overlaps>& overlaps,
                             double clearance, std::vector<Claims>& reserved) {
  std::vector<Berth> berths;
  berths.reserve(problem.planned());
  for (int robot = 0; robot < problem.planned(); ++robot) {
    const Sweep own = Sweep::standing(problem.body(robot), (problem.*end.pose)(robot));
    std::vector<Sweep> around;
    for (const int other : neighbours[robot]) {
      around.push_back(Sweep::standing(problem.body(other), (problem.*end.pose)(other)));
      if (other < problem.planned()) continue;
      Claims& claims = reserved[other - problem.planned()];
      claims.overlaps = overlaps[other];
      for (Piece& piece : claims.pieces) {
        if (!sweeps_meet(own, piece.sweep, clearance)) continue;
        piece.gap = -kInfinity;
        piece.overlaps = &claims.overlaps;
        if (piece.begin <= end.time && !sweeps_meet(own, piece.sweep, 0))
          around.push_back(piece.sweep);
      }
    }
    berths.emplace_back(map, problem.robots[robot].vehicle, own.middle, clearance,
                        std::move(around), overlaps[robot], end.tolerance > 0);
  }
  return berths;
}

}  // namespace

Berths screen(const Problem& problem, const Obstacles& map, const Settings& settings,
              std::vector<Claims>& reserved) {
  const End start{"start",
                  &Problem::start,
                  0,
                  settings.start_tolerance,
                  Status::kStartBlocked,
                  Status::kStartsOverlap};
  const End goal{"goal", &Problem::goal,       -kInfinity,
                 0,      Status::kGoalBlocked, Status::kGoalsOverlap};
  refuse_blocked(problem, map, start);
  refuse_blocked(problem, map, goal);
  const auto at_start = neighbours_at(problem, start, settings.clearance);
  const auto at_goal = neighbours_at(problem, goal, settings.clearance);
  const auto overlaps = overlaps_of(problem, at_start, at_goal, settings.clearance);
  return {berths_at(problem, map, start, at_start, overlaps, settings.clearance, reserved),
          berths_at(problem, map, goal, at_goal, overlaps, settings.clearance, reserved)};
}

}  // namespace carchase
