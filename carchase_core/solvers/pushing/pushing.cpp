#include "carchase_core/solvers/pushing/pushing.hpp"

#include <utility>

#include "carchase_core/search/making_way.hpp"
#include "carchase_core/search/planning_in_a_crowd.hpp"
#include "carchase_core/solvers/pushing/parking_order.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr PushingTuning kTuning;

// A parking spot keeps slightly more than the clearance from a path that is being cleared, so that
// coarser collision tests also find the two apart. The gap is kSpareShare * clearance +
// kSpareMetres.
constexpr double kSpareShare = 1.01, kSpareMetres = 1e-3;

class Pushing {
 public:
  Pushing(Fleet& fleet, Random& random, bool is_retry, const Deadline& deadline)
      : fleet_(fleet),
        deadline_(deadline),
        plan_(fleet, kTuning.pushing_cost),
        order_(fleet, plan_, random, is_retry),
        has_just_failed_(fleet.size()),
        parkings_(fleet.size()) {
    for (int robot = 0; robot < fleet.size(); ++robot) {
      if (fleet.problem.robots[robot].stays())
        plan_.set_pushing_cost(robot, kTuning.parked_pushing_cost);
    }
  }

  std::optional<TimedPaths> run() {
    if (!make_way_for_reserved()) return std::nullopt;
    double failures_left = kTuning.most_failures + kTuning.most_failures_per_robot * fleet_.size();
    while (!(fleet_.unsettled = order_.unparked()).empty()) {
      deadline_.control().robots_planned =
          fleet_.size() - static_cast<int>(fleet_.unsettled.size());
      fleet_.count_expansion();
      leader_ = order_.next();
      if (drive_leader_to_goal()) {
        order_.park(leader_);
        plan_.set_fixed(leader_, true);
        plan_.set_pushing_cost(leader_, kTuning.parked_pushing_cost * ++parkings_[leader_]);
        continue;
      }
      fleet_.give_up_on_pins();
      order_.note_failure(leader_);
      has_just_failed_[leader_] = true;
      if (order_.failures(leader_) > kTuning.most_failures || --failures_left < 0)
        return std::nullopt;
    }
    return plan_.paths();
  }

 private:
  enum class Aim { kGoal, kParkingSpot };

  bool make_way_for_reserved() {
    const ReservationTable* reserved = fleet_.query().surroundings.reserved;
    if (!reserved) return true;
    for (int robot = 0; robot < fleet_.size(); ++robot) {
      leader_ = robot;
      if (fleet_.is_pinned(robot)) continue;
      if (has_conflict(*plan_.paths()[robot], *reserved) && !move(robot, Aim::kParkingSpot))
        return false;
    }
    return true;
  }

  void fix_parked(bool is_fixed) {
    for (int robot = 0; robot < fleet_.size(); ++robot) {
      if (order_.is_parked(robot) && !fleet_.is_pinned(robot)) plan_.set_fixed(robot, is_fixed);
    }
  }

  bool drive_leader_to_goal() {
    const bool has_failed = std::exchange(has_just_failed_[leader_], false);
    if (has_failed) fix_parked(false);
    const auto gets_out = [&](int robot) {
      const Reservation& spot = plan_.parking_spot(robot);
      return robot == leader_ || !order_.shuts_in(spot.sweep.cover()) ||
             spot.shares_space(goal_of(leader_)) || move(robot, Aim::kParkingSpot);
    };
    const std::vector<int> others = order_.unparked();
    const bool arrived =
        std::all_of(others.begin(), others.end(), gets_out) && move(leader_, Aim::kGoal);
    if (has_failed) fix_parked(true);
    return arrived;
  }

  const Reservation& goal_of(int robot) const {
    return fleet_.unhindered(robot)->reservations.back();
  }

  bool is_on(const TimedPath& path, const Sweep& standing) const {
    const Box box = standing.cover();
    const double reach = path.reach + box.radius();
    const double gap = kSpareShare * fleet_.settings.clearance + kSpareMetres;
    return std::any_of(
        path.reservations.begin(), path.reservations.end(), [&](const Reservation& each) {
          const double dx = each.sweep.middle.x - box.x, dy = each.sweep.middle.y - box.y;
          return dx * dx + dy * dy < reach * reach && sweeps_meet(each.sweep, standing, gap, 2);
        });
  }

  double parking_price(int robot, const Pose& pose) const {
    const Sweep standing = Sweep::standing(fleet_.problem.footprint(robot), pose);
    for (const TimedPath* path : clearing_) {
      if (path->reservations[0].robot != robot && is_on(*path, standing)) return kInfinity;
    }
    if (robot != leader_ &&
        (order_.is_trap(robot, standing.cover()) ||
         sweeps_meet(standing, goal_of(leader_).sweep, fleet_.settings.clearance)))
      return kInfinity;
    return order_.parking_price(robot, pose);
  }

  // True if the robot's path can be extended from its end. A robot at a tight goal cannot go on,
  // because it has reduced its margin to enter the goal, and may not do so twice.
  bool can_go_on(int robot) const {
    const std::vector<Step>& steps = plan_.paths()[robot]->steps;
    return !steps.empty() && fleet_.agent(robot).at_start.is_full(steps.back().margin);
  }

  // Returns a path from the robot's start or, with `onward`, an extension of its present path.
  // Returns null if none is found.
  TimedPathPtr search(int robot, Aim aim, const LowLevelQuery& query, bool onward) {
    deadline_.check();
    const SingleAgentPlanner planner = fleet_.planner(robot, 0, deadline_);
    const TimedPath* after = onward ? plan_.paths()[robot].get() : nullptr;
    if (aim == Aim::kGoal) return plan_in_crowd(planner, query, after);
    const PosePrice price = [&](const Pose& pose) { return parking_price(robot, pose); };
    return seek_parking_spot(planner, planner.agent.model.in_a_crowd(), price, query, after);
  }

  LowLevelQuery query_for(Aim aim, bool may_push) const {
    LowLevelQuery query = plan_.query(may_push);
    query.patience = kTuning.patience;
    query.effort = std::max(0, order_.failures(leader_) - 1);
    query.budget_share = aim == Aim::kGoal ? kTuning.goal_budget : kTuning.parking_budget;
    if (aim == Aim::kGoal) query.weight *= kTuning.weight;
    return query;
  }

  // Gives the robot a path to its goal, or to a parking spot that is off the paths of the robots
  // that push it. Returns false if that fails.
  bool move(int robot, Aim aim) {
    for (int tries = 0; tries < kTuning.tries_per_move; ++tries) {
      // 1. Find a path. It leads through parked robots where that is cheaper than a detour.
      const TimedPathPtr before = plan_.paths()[robot];
      bool onward = can_go_on(robot) && tries > 0;
      TimedPathPtr path;
      if (can_go_on(robot) && !onward) {
        LowLevelQuery afresh = query_for(aim, true);
        afresh.budget_share *= kTuning.fresh_start_share;
        path = search(robot, aim, afresh, false);
        onward = !path;
      }
      if (!path) path = search(robot, aim, query_for(aim, true), onward);
      if (!path) return false;

      // 2. Keep the path's times, if no parked robot is in its way or all can dodge it.
      if (!has_conflict(*path, plan_.movable()) ||
          (aim == Aim::kGoal && tries == 0 && have_all_dodge(robot, path)))
        return adopt(robot, aim, path);

      // 3. Otherwise, push the parked robots off the path, and find new times for it.
      if (static_cast<int>(clearing_.size()) == kTuning.deepest_push) return false;
      const bool cleared = clear(robot, aim, *path);
      LowLevelQuery query = query_for(aim, false);
      if (cleared) {
        query.warm_start = path.get();
        query.warm_start_only = aim == Aim::kParkingSpot;
      }
      onward = cleared ? onward && plan_.paths()[robot] == before : can_go_on(robot);
      if (const TimedPathPtr retimed = search(robot, aim, query, onward))
        return adopt(robot, aim, retimed);
      if (!cleared) return false;
    }
    return false;
  }

  bool adopt(int robot, Aim aim, TimedPathPtr path) {
    if (aim == Aim::kGoal)
      path = fleet_.planner(robot, 0, deadline_).straighten(path, plan_.query(false).surroundings);
    plan_.place(robot, std::move(path));
    if (order_.is_parked(robot)) {
      order_.unpark(robot);
      plan_.set_pushing_cost(robot, kTuning.pushing_cost);
    }
    return true;
  }

  // Pushes the parked robots off the path, and returns true if all have moved. The farthest go
  // first, and push the nearer ones. They may push the path's own robot only if it is the leader.
  // That is needed when the leader stands in the mouth of a dead end.
  bool clear(int robot, Aim aim, const TimedPath& path) {
    std::vector<int> blockers;
    std::vector<Nearby> near;
    for (const Reservation& own : path.reservations) {
      near.clear();
      plan_.movable().collect(own.sweep.cover(), 0, kInfinity, robot, near);
      const std::size_t known = blockers.size();
      for (const Nearby& each : near) {
        const Reservation& spot = *each.reservation;
        if (std::find(blockers.begin(), blockers.end(), spot.robot) == blockers.end() &&
            (!order_.is_parked(spot.robot) || spot.overlaps_in_time(own)) && spot.shares_space(own))
          blockers.push_back(spot.robot);
      }
      std::sort(blockers.begin() + known, blockers.end());
    }
    plan_.set_fixed(robot, aim == Aim::kParkingSpot);
    clearing_.push_back(&path);
    const bool cleared = std::all_of(blockers.rbegin(), blockers.rend(), [&](int other) {
      return !is_on(path, plan_.parking_spot(other).sweep) || move(other, Aim::kParkingSpot);
    });
    clearing_.pop_back();
    plan_.set_fixed(robot, false);
    return cleared;
  }

  // Gives the robot the path, and makes the parked robots in its way dodge it. If one cannot,
  // returns false and changes nothing.
  bool have_all_dodge(int robot, const TimedPathPtr& path) {
    std::vector<std::pair<int, TimedPathPtr>> replaced;
    const bool dodged = impose(robot, path, 0, replaced);
    for (auto each = replaced.rbegin(); each != replaced.rend(); ++each) {
      plan_.set_fixed(each->first, false);
      if (!dodged) plan_.place(each->first, each->second);
    }
    return dodged;
  }

  // The recursive step of `have_all_dodge`, which records the old paths in `replaced`. A robot that
  // dodges may come back onto the path once the path is free. A robot that was at its goal must
  // come back.
  bool impose(int robot, const TimedPathPtr& path, int depth,
              std::vector<std::pair<int, TimedPathPtr>>& replaced) {
    replaced.emplace_back(robot, plan_.paths()[robot]);
    plan_.place(robot, path);
    plan_.set_fixed(robot, true);
    for (const int other : conflicting_robots(*path, plan_.movable())) {
      if (plan_.is_fixed(other)) continue;
      const Aim aim = order_.is_parked(other) ? Aim::kGoal : Aim::kParkingSpot;
      LowLevelQuery query = plan_.query(depth < kTuning.deepest_dodge);
      query.budget_share = kTuning.dodge_budget;
      if (aim == Aim::kParkingSpot) query.driving_surcharge = kTuning.dodge_surcharge;
      TimedPathPtr dodge;
      for (const bool onward : {aim == Aim::kParkingSpot, aim != Aim::kParkingSpot}) {
        if (!dodge && (!onward || (can_go_on(other) && reaches_parking_spot(other))))
          dodge = search(other, aim, query, onward);
      }
      if (!dodge || !impose(other, dodge, depth + 1, replaced)) return false;
    }
    return true;
  }

  // True if the robot can still come to rest at its parking spot. An imposed path may cross the
  // spot while the robot is braking.
  bool reaches_parking_spot(int robot) const {
    Reservation arriving = plan_.parking_spot(robot);
    arriving.end = plan_.paths()[robot]->arrival + 2 * kInstant;
    std::vector<Nearby> near;
    return !has_conflict(arriving, plan_.fixed(), near);
  }

  Fleet& fleet_;
  const Deadline& deadline_;
  ParkedPlan plan_;
  ParkingOrder order_;
  std::vector<char> has_just_failed_;
  std::vector<int> parkings_;               // how often each robot has been brought to its goal
  int leader_ = -1;                         // the robot that is being sent to its goal
  std::vector<const TimedPath*> clearing_;  // the paths that robots are being pushed off
};

}  // namespace

std::optional<TimedPaths> solve_by_pushing(Fleet& fleet, Random& random, const Deadline& deadline) {
  const bool is_retry = std::exchange(fleet.is_crowd, true);
  return Pushing(fleet, random, is_retry, deadline).run();
}

}  // namespace carchase
