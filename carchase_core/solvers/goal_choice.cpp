#include "carchase_core/solvers/goal_choice.hpp"

#include <tuple>

#include "carchase_core/search/endings.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"

namespace carchase {
namespace {

// The chooser stops trying headings at the goal's own position after this many failed searches.
constexpr double kMostMissesAtGoal = 4;
// The chooser stops trying poses near the goal after this many failed searches.
constexpr double kMostMissesNearby = 8;
// Up to this many poses whose search failed without a proof are tried again with more effort.
constexpr int kMostThorough = 3;
// A pose that no manoeuvre leads into counts as only this share of a failed search, because the
// next pose may well be open.
constexpr double kBoxedInShare = 0.25;
// Poses within the goal's tolerance are sampled on this many rings round the goal.
constexpr int kRings = 8;
// Two tried poses with the same heading must be farther apart than this share of the goal's
// tolerance, or of the footprint's size if that is less.
constexpr double kLeastApart = 0.2;

struct Choice {
  Pose goal;
  std::optional<Path> path = {};
  double cost = kInfinity;
};

// Chooses the goal pose of one robot.
class Chooser {
 public:
  // The chosen pose must avoid the boxes in `taken`. If possible, it also avoids the boxes in
  // `wished`, which are the other robots' goals.
  Chooser(SearchContext& context, const Robot& robot, const std::vector<Box>& taken,
          const std::vector<Box>& wished, SearchBuffers& buffers, const Deadline& deadline)
      : context_(context),
        robot_(robot),
        region_(robot, context.world.obstacles(), context.settings.clearance, taken),
        polite_(robot, context.world.obstacles(), context.settings.clearance, wished),
        buffers_(buffers),
        deadline_(deadline) {}

  Choice choose() {
    // 1. Try the goal's own position. Also try the opposite heading, which may be far cheaper to
    // reach.
    std::vector<Pose> poses;
    for (const double heading : region_.headings())
      poses.push_back(Pose::at(robot_.goal.x, robot_.goal.y, heading));
    try_in_turn(poses, kMostMissesAtGoal);
    if (best_.path && robot_.goal_heading != GoalHeading::kExact) try_opposite();

    // 2. If that position is blocked or hard to reach, try poses nearby.
    if (!best_.path && robot_.goal_tolerance > 0) try_in_turn(nearby(), kMostMissesNearby);

    // 3. Try poses at the robot's start or one bend ahead, because a robot in a one-way lane cannot
    // back up.
    for (const double heading : region_.headings()) {
      for (const Pose& pose : region_.one_bend_from(robot_.after_departure(), heading)) {
        if (!best_.path && robot_.goal_tolerance > 0 && region_.fits(pose, 0)) attempt(pose, 0);
      }
    }

    // 4. Search with more effort for the poses that are not proven to be unreachable.
    for (int i = 0; i < std::min<int>(kMostThorough, int(missed_.size())) && !best_.path; ++i) {
      if (missed_.size() > 1) attempt(missed_[i], kSingleAgentTuning.thorough_effort - 1);
    }
    if (!best_.path)
      best_.goal = !missed_.empty() ? missed_[0] : !tried_.empty() ? tried_[0] : robot_.goal;
    return std::move(best_);
  }

 private:
  std::vector<Pose> nearby() const {
    std::vector<Pose> poses;
    for (const double heading : region_.headings()) {
      deadline_.check();
      if (!region_.fits(Pose::at(robot_.goal.x, robot_.goal.y, heading), 0)) {
        for (const Pose& pose : region_.nearest(heading)) poses.push_back(pose);
      }
      for (const Pose& pose : region_.on_rings(heading, kRings)) {
        if (region_.fits(pose, region_.ample_gap())) poses.push_back(pose);
      }
    }
    return poses;
  }

  // Tries the poses until one is reached. Poses in sight of the goal come first, and then those
  // nearest to it. Ties go to poses that no other robot wants, then to poses with the full
  // clearance, and then to the cheapest.
  void try_in_turn(const std::vector<Pose>& poses, double most_misses) {
    const double size = robot_.vehicle.footprint.size();
    CurveCosts costs;
    costs.reverse =
        robot_.vehicle.reverse_speed > 0 ? context_.settings.reverse_penalty : kInfinity;
    std::vector<std::tuple<bool, long, bool, bool, double, std::size_t>> ranks;
    for (std::size_t i = 0; i < poses.size(); ++i) {
      const Pose& pose = poses[i];
      if (!region_.fits(pose, 0)) continue;
      const Pose aim = advance(pose, Arc{-robot_.approach, 0});
      ranks.emplace_back(
          !region_.is_in_sight(pose), floor_to_long(200 * region_.offset(pose) / size),
          !polite_.fits(pose, 0), !region_.fits(pose, region_.clearance()),
          cheapest_curve(robot_.after_departure(), aim, robot_.vehicle.turning_radius, costs).cost,
          i);
    }
    std::sort(ranks.begin(), ranks.end());
    double misses = 0;
    for (const auto& rank : ranks) {
      if (best_.path || misses >= most_misses) return;
      const Pose& pose = poses[std::get<std::size_t>(rank)];
      if (!is_worth_a_try(pose)) continue;
      const Reachability outcome = attempt(pose, 0);
      if (!is_proof(outcome)) missed_.push_back(pose);
      misses += outcome == Reachability::kGoalBoxedIn
                    ? kBoxedInShare
                    : !is_proof(outcome) || outcome == Reachability::kStartBoxedIn;
    }
  }

  void try_opposite() {
    const Pose pose = turned_round(tried_.back());
    const auto as_good = [&](const GoalRegion& region, double gap) {
      return region.fits(pose, gap) || !region.fits(tried_.back(), gap);
    };
    if (is_worth_a_try(pose) && region_.fits(pose, 0) && as_good(polite_, 0) &&
        as_good(region_, region_.clearance()))
      attempt(pose, 0);
  }

  bool is_worth_a_try(const Pose& pose) const {
    Robot robot = robot_;
    robot.goal = pose;
    if (!has_open_approach(robot, context_.world, context_.settings)) return false;
    const double apart =
        kLeastApart * std::min(robot_.goal_tolerance, robot_.vehicle.footprint.size());
    return std::none_of(tried_.begin(), tried_.end(), [&](const Pose& other) {
      return distance(pose, other) <= apart && std::abs(wrap(pose.yaw - other.yaw)) < 1e-6;
    });
  }

  // Plans the robot alone to `goal`, and keeps the result if it is the best so far. The margins at
  // both ends ignore other robots. Where those matter, the fleet plans the path again.
  Reachability attempt(Pose goal, int effort) {
    tried_.push_back(goal);
    Robot robot = robot_;
    robot.goal = goal;
    const Settings& settings = context_.settings;
    const auto clearance_at = [&](const Pose& pose, bool may_touch, const DockStraights& docks) {
      return EndpointClearance(context_.world.obstacles(), robot.vehicle, pose, settings.clearance,
                               {}, {settings.clearance, {}}, may_touch, docks);
    };
    const DockStraights straights = context_.world.dock_straights(robot);
    Agent agent(
        context_, 0, robot,
        clearance_at(robot.start, settings.start_tolerance + robot.vehicle.margin > 0, straights),
        clearance_at(goal, false, straights.backwards()));
    const Reachability outcome = try_alone(agent, effort, buffers_, deadline_);
    if (outcome != Reachability::kReached) return outcome;
    Path path = *agent.alone;
    improve_ending(path, goal, agent.trip(), polite_);
    const double cost = agent.timed_without_waits(path)->cost;
    if (cost < best_.cost) best_ = {goal, std::move(path), cost};
    return outcome;
  }

  SearchContext& context_;
  const Robot& robot_;
  GoalRegion region_;
  GoalRegion polite_;  // like `region_`, but it avoids all other robots' goals
  SearchBuffers& buffers_;
  const Deadline& deadline_;
  std::vector<Pose> tried_, missed_;
  Choice best_{};
};

}  // namespace

// The robots first choose independently, so that threads can share the work. A robot whose choice
// collides with an earlier robot's then chooses again.
KnownPaths choose_goals(Problem& problem, const World& world, const Settings& settings,
                        SearchCounters& counters, std::vector<int>& unsettled,
                        const Deadline& deadline) {
  KnownPaths known(problem.planned());
  std::vector<int> robots;
  for (int robot = 0; robot < problem.planned(); ++robot) {
    if (problem.robots[robot].has_free_goal() && !problem.robots[robot].idle)
      robots.push_back(robot);
  }
  if (robots.empty()) return known;
  std::vector<Box> taken, places;
  for (int robot = 0; robot < problem.size(); ++robot) {
    places.push_back(problem.footprint(robot).at(problem.goal(robot)));
    if (robot >= problem.planned() || !problem.robots[robot].has_free_goal())
      taken.push_back(places.back());
  }

  Workers workers(settings.threads);
  std::vector<SearchBuffers> buffers(workers.size());
  const auto choose = [&](int robot, int worker) {
    SearchContext context{world, settings};
    std::vector<Box> wished = places;
    wished.erase(wished.begin() + robot);
    return Chooser(context, problem.robots[robot], taken, wished, buffers[worker], deadline)
        .choose();
  };
  std::vector<Choice> choices(robots.size());
  std::vector<char> busy(robots.size());
  try {
    workers.run(static_cast<int>(robots.size()), deadline, [&](int turn, int worker) {
      deadline.check();
      busy[turn] = true;
      choices[turn] = choose(robots[turn], worker);
      busy[turn] = false;
    });
  } catch (const Stopped&) {
    for (std::size_t turn = 0; turn < robots.size(); ++turn) {
      if (busy[turn]) unsettled.push_back(robots[turn]);
    }
    throw;
  }

  const std::size_t fixed = taken.size();
  for (std::size_t turn = 0; turn < robots.size(); ++turn) {
    const int robot = robots[turn];
    const auto place = [&] { return problem.footprint(robot).at(choices[turn].goal); };
    const auto too_near = [&](const Box& other) {
      return closer_than(place(), other, settings.clearance);
    };
    if (std::any_of(taken.begin() + fixed, taken.end(), too_near)) choices[turn] = choose(robot, 0);
    taken.push_back(places[robot] = place());
    known[robot] = std::move(choices[turn].path);
  }
  for (std::size_t turn = 0; turn < robots.size(); ++turn)
    problem.robots[robots[turn]].goal = choices[turn].goal;
  count_searches(buffers, counters);
  return known;
}

}  // namespace carchase
