#include "carchase_core/solvers/blocked_ends.hpp"

#include "carchase_core/map/travel_rules.hpp"
#include "carchase_core/search/goal_region.hpp"
#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// No tolerance lets a start lie deeper in an obstacle than this share of half the footprint's
// shorter side.
constexpr double kDeepestShare = 0.9;
// In metres: the largest `start_tolerance` that a message suggests.
constexpr double kMostStartTolerance = 1;
// In footprint sizes: how far from a blocked goal to look for a free pose to suggest.
constexpr double kFarthestAdvised = 3;

// Formats metres, rounded up to centimetres so that a suggested tolerance is large enough.
std::string rounded_up(double metres) { return decimal(std::ceil(metres * 100 + 0.01) / 100, 2); }

// Returns the value between `low` and `high` at which `test` becomes true, found by bisection.
// `test(high)` must be true.
template <class Test>
double threshold(double low, double high, Test test) {
  while (std::abs(high - low) > 1e-4) {
    const double middle = (low + high) / 2;
    (test(middle) ? high : low) = middle;
  }
  return high;
}

bool is_on_map(const Obstacles& map, const Pose& pose, const Box& box, double tolerance) {
  const double leeway = tolerance + kRounding;
  return map.whole_body_inside()
             ? map.contains(box.x, box.y, box.half_span_x() - leeway, box.half_span_y() - leeway)
             : map.contains(pose.x, pose.y, 0, 0);
}

// Returns how many metres the box may overlap an obstacle. However large the tolerance is, the
// middle of the footprint must be in free space.
double allowed_depth(const Box& box, double tolerance) {
  return std::min(tolerance, kDeepestShare * std::min(box.half_length, box.half_width));
}

bool is_usable(const Obstacles& map, const Footprint& footprint, const Pose& pose,
               double tolerance) {
  const Box box = footprint.at(pose);
  return is_on_map(map, pose, box, tolerance) && !map.hits(box, -allowed_depth(box, tolerance));
}

std::string name_obstacle(const std::string& keep_out) {
  return keep_out.empty() ? "an obstacle or unknown space" : keep_out;
}

// Returns the station with a load area that the robot's start or goal belongs to, or null.
const DockObstacles* dock_of(const Robot& robot, const World& world, bool at_start) {
  if (at_start || distance(robot.start, robot.goal) < kRounding)
    return world.dock_under(at_start ? robot.start : robot.goal);
  return world.dock_at(robot.goal);
}

const Obstacles& obstacles_at(const Robot& robot, const World& world, bool at_start) {
  const DockObstacles* dock = dock_of(robot, world, at_start);
  return dock ? *dock : world.obstacles();
}

// Returns the error if the robot would still be in a load area at the far end of its straight.
std::optional<PlanningError> load_area_fault(const Robot& robot, const std::string& name, int index,
                                             const World& world, const Settings& settings,
                                             bool at_start) {
  const DockObstacles* dock = dock_of(robot, world, at_start);
  const Pose& pose = at_start ? robot.start : robot.goal;
  const double length = at_start ? robot.departure : -robot.approach;
  const bool stays = robot.idle || (length == 0 && distance(robot.start, robot.goal) < kRounding);
  if (!dock || stays ||
      length_to_clear(dock->dock(), robot.vehicle, pose, length, settings.clearance))
    return std::nullopt;
  const auto clears = [&](double metres) {
    const Box box = robot.vehicle.body().at(advance(pose, Arc{std::copysign(metres, length), 0}));
    return metres >= std::abs(length) && !closer_than(box, dock->dock().area, settings.clearance);
  };
  const double surely = std::abs(length) + distance(pose, dock->dock().pose) +
                        norm(dock->dock().area.x - pose.x, dock->dock().area.y - pose.y) +
                        dock->dock().area.radius() + 2 * robot.vehicle.footprint.reach() +
                        settings.clearance;
  const std::string field = at_start ? "departure" : "approach";
  std::string message = "the " + field + " of " + name + " does not clear " + dock->name();
  if (length != 0)
    message += "; it must be " + rounded_up(threshold(0, surely, clears)) + " m long";
  return PlanningError{
      at_start ? Status::kStartBlocked : Status::kGoalBlocked, message, {index}, "", true};
}

// Returns the end of the message about a start that lies in an obstacle or off the map.
std::string advice_on_blocked_start(const Robot& robot, const Obstacles& map) {
  const auto usable = [&](double tolerance) {
    return is_usable(map, robot.vehicle.body(), robot.start, tolerance);
  };
  if (!usable(kMostStartTolerance)) return "";
  return advice_on_start(threshold(0, kMostStartTolerance, usable));
}

// Throws a PlanningError if any start, or any goal, is in an obstacle or off the map.
void refuse_blocked_poses(const Problem& problem, const World& world, const Settings& settings,
                          bool at_start) {
  const double tolerance = at_start ? settings.start_tolerance : 0;
  const auto footprint_of = [&](int robot) {
    return at_start ? problem.vehicle(robot).body() : problem.footprint(robot);
  };
  const auto pose_of = [&](int robot) {
    return at_start ? problem.start(robot) : problem.goal(robot);
  };
  std::vector<int> faulty;
  for (int robot = 0; robot < problem.planned(); ++robot) {
    if (!at_start && problem.robots[robot].stays()) continue;
    const Obstacles& map = obstacles_at(problem.robots[robot], world, at_start);
    if (!is_usable(map, footprint_of(robot), pose_of(robot), tolerance)) faulty.push_back(robot);
  }
  if (faulty.empty()) return;
  const DockObstacles* dock = dock_of(problem.robots[faulty[0]], world, at_start);
  const Obstacles& map = dock ? *dock : world.obstacles();
  const Pose pose = pose_of(faulty[0]);
  const double margin = problem.vehicle(faulty[0]).margin;
  const Box box = footprint_of(faulty[0]).at(pose);
  std::string message = (at_start ? "at its start, " : "at its goal, ") + problem.names[faulty[0]];
  const bool on_map = is_on_map(map, pose, box, tolerance);
  const std::string area =
      on_map ? world.keep_out_at(box, -allowed_depth(box, tolerance), dock) : "";
  message += on_map ? " is in " + name_obstacle(area) : " reaches off the map";
  if (!at_start && margin > 0) message += ", counting its margin of " + decimal(margin, 2) + " m";
  message += at_start ? advice_on_blocked_start(problem.robots[faulty[0]], map)
             : dock   ? ""
                      : advice_on_goal(problem, faulty[0], world, settings);
  if (faulty.size() > 1) {
    message += "; also blocked: " + list_names(problem.names, {faulty.begin() + 1, faulty.end()});
  }
  throw PlanningError{at_start ? Status::kStartBlocked : Status::kGoalBlocked, message, faulty,
                      area};
}

// Returns the error if the robot's straight departure or approach is blocked, or leads against a
// one-way zone. If the start or goal itself is nearer to an obstacle than the clearance, only a
// collision counts here, and the search decides the rest.
std::optional<PlanningError> straight_fault(const Robot& robot, const std::string& name, int index,
                                            const World& world, const Settings& settings,
                                            bool at_start) {
  const double length = at_start ? robot.departure : -robot.approach;
  if (auto fault = load_area_fault(robot, name, index, world, settings, at_start)) return fault;
  if (length == 0 || robot.idle) return std::nullopt;
  const DockObstacles* dock = dock_of(robot, world, at_start);
  const Obstacles& map = dock ? *dock : world.obstacles();
  const Pose& pose = at_start ? robot.start : robot.goal;
  const Box box = robot.vehicle.footprint.at(pose);
  double gap = settings.clearance;
  const double tolerance = settings.start_tolerance + robot.vehicle.margin_at_corners();
  if (map.hits(box, gap)) gap = map.hits(box, 0) ? -allowed_depth(box, tolerance) : 0;
  const auto sweep = [&](double metres) {
    return Sweep::of(robot.vehicle.footprint, pose, {std::copysign(metres, length), 0});
  };
  const auto blocked = [&](double metres) { return map.hits(sweep(metres), gap); };
  const std::string field = at_start ? "departure" : "approach";
  const std::string subject = "the " + field + " of " + name;
  if (blocked(std::abs(length))) {
    const double most = threshold(0, std::abs(length), blocked);
    const Box cover = sweep(most).cover();
    const bool on_map = is_on_map(map, advance(pose, sweep(most).arc), cover, -gap);
    const double room = std::floor(std::max(0.0, most * 100 - 0.01)) / 100;
    return PlanningError{
        at_start ? Status::kStartBlocked : Status::kGoalBlocked,
        subject + (gap > 0 ? " comes too near " : " runs into ") +
            (on_map ? name_obstacle(world.keep_out_at(cover, gap, dock)) : "the map's edge") +
            "; there is room for " + decimal(room, 2) + " m of " + field,
        {index}};
  }
  const TravelRules rules(world.rules(), robot.vehicle, settings);
  if (!rules.any() || (at_start ? rules : rules.backwards()).allows(pose, {{length, 0}}))
    return std::nullopt;
  return PlanningError{
      Status::kGoalUnreachable, subject + " leads against a one-way zone", {index}};
}

void refuse_blocked_ends(const Problem& problem, const World& world, const Settings& settings,
                         bool at_start) {
  refuse_blocked_poses(problem, world, settings, at_start);
  for (int robot = 0; robot < problem.planned(); ++robot) {
    if (const auto fault = straight_fault(problem.robots[robot], problem.names[robot], robot, world,
                                          settings, at_start))
      throw *fault;
  }
}

}  // namespace

void refuse_blocked_starts(const Problem& problem, const World& world, const Settings& settings) {
  refuse_blocked_ends(problem, world, settings, true);
}

void refuse_blocked_goals(const Problem& problem, const World& world, const Settings& settings) {
  refuse_blocked_ends(problem, world, settings, false);
}

Robot clear_of_load_areas(Robot robot, const World& world, const Settings& settings) {
  const auto lengthened = [&](const DockObstacles* dock, const Pose& pose, double length) {
    if (!dock) return length;
    return length_to_clear(dock->dock(), robot.vehicle, pose, length, settings.clearance)
        .value_or(length);
  };
  robot.departure = lengthened(world.dock_under(robot.start), robot.start, robot.departure);
  robot.approach = -lengthened(world.dock_at(robot.goal), robot.goal, -robot.approach);
  return robot;
}

bool has_open_approach(const Robot& robot, const World& world, const Settings& settings) {
  return !straight_fault(robot, "", 0, world, settings, false);
}

std::string advice_on_start(double depth) {
  if (depth > kMostStartTolerance - 0.01) return "";
  return "; start_tolerance=" + rounded_up(depth) + " would allow that";
}

std::string advice_on_goal(const Problem& problem, int index, const World& world,
                           const Settings& settings) {
  std::vector<Box> taken;
  for (int other = 0; other < problem.size(); ++other) {
    if (other != index && (other >= problem.planned() || !problem.robots[other].idle))
      taken.push_back(problem.footprint(other).at(problem.goal(other)));
  }
  Robot robot = problem.robots[index];
  const GoalHeading asked = robot.goal_heading;
  robot.goal_tolerance =
      2 * robot.goal_tolerance + kFarthestAdvised * robot.vehicle.footprint.size();
  std::string advice;
  double least = kInfinity;
  const GoalRegion region(robot, world.obstacles(), settings.clearance, taken);
  for (const double heading : region.headings()) {
    for (const Pose& pose : region.nearest(heading)) least = std::min(least, region.offset(pose));
  }
  if (least < kInfinity) advice = "goal_tolerance=" + rounded_up(least);
  for (const auto& [rule, name] :
       {std::pair(GoalHeading::kEither, "either"), {GoalHeading::kAny, "any"}}) {
    robot.goal_heading = rule;
    const GoalRegion turned(robot, world.obstacles(), settings.clearance, taken);
    const auto fits = [&](double heading) {
      return turned.fits(Pose::at(robot.goal.x, robot.goal.y, heading), 0);
    };
    if (rule <= asked || std::none_of(turned.headings().begin(), turned.headings().end(), fits))
      continue;
    advice += (advice.empty() ? "" : " or ") + std::string("goal_heading=") + name;
    break;
  }
  return advice.empty() ? "" : "; " + problem.names[index] + " would have room with " + advice;
}

}  // namespace carchase
