#include "carchase_core/solvers/lns/lns.hpp"

#include "carchase_core/search/making_way.hpp"
#include "carchase_core/solvers/lns/prioritized.hpp"
#include "carchase_core/solvers/pushing/pushing.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr LnsTuning kTuning;

// Reduces the conflicts of a plan by replanning small groups of robots. A repair that adds
// conflicts is undone.
class Repair {
 public:
  Repair(Fleet& fleet, WorkingPlan& plan, Random& random, const Deadline& deadline)
      : fleet_(fleet), plan_(plan), deadline_(deadline), random_(random), failures_(fleet.size()) {}

  // Repairs until no conflict is left, or until the fleet's searches have expanded `most` nodes in
  // all.
  void run(std::uint64_t most) {
    while (plan_.conflicts() > 0 && fleet_.search_counters().low_level_expanded < most) {
      deadline_.control().conflicts = plan_.conflicts();
      fleet_.unsettled = plan_.robots_in_conflict();
      fleet_.count_expansion();
      repair_around(next_to_repair());
    }
  }

 private:
  // Picks a random pair of robots in conflict, and returns the robot that has failed less often. On
  // a tie it returns the robot that arrives sooner, which is cheap to plan and often only has to
  // park later.
  int next_to_repair() {
    const int robot = random_.pick(fleet_.unsettled);
    const int partner = random_.pick(plan_.partners(robot));
    const auto rank = [&](int each) {
      return std::pair(failures_[each], plan_.paths()[each]->arrival);
    };
    return rank(partner) < rank(robot) ? partner : robot;
  }

  // Returns a group to replan, in random order: the robot, some robots in conflict with it, and
  // some robots nearby.
  std::vector<int> group_around(int robot) {
    const int failures = failures_[robot];
    const std::size_t size =
        failures == 0 ? 1
                      : 2 + random_.below(std::min(1 + failures / kTuning.failures_per_member,
                                                   kTuning.largest_group - 1));
    std::vector<int> group{robot};
    for (std::size_t tries = 0; group.size() < size && tries < kTuning.draws_per_member * size;
         ++tries) {
      const int member = random_.pick(group);
      const bool partner =
          !plan_.partners(member).empty() && (tries == 0 || random_.chance(kTuning.partner_chance));
      const int other = partner ? random_.pick(plan_.partners(member)) : nearby_robot(member);
      if (std::find(group.begin(), group.end(), other) == group.end()) group.push_back(other);
    }
    random_.shuffle(group);
    return group;
  }

  // Returns a random robot that comes near one of this robot's conflicts, or near its start or
  // goal. The result may be the robot itself.
  int nearby_robot(int robot) {
    const TimedPath& path = *plan_.paths()[robot];
    const Reservation* reservation =
        random_.chance(0.5) ? &path.reservations.front() : &path.reservations.back();
    if (!plan_.partners(robot).empty() && random_.chance(kTuning.at_conflict_chance)) {
      const TimedPath& other = *plan_.paths()[random_.pick(plan_.partners(robot))];
      if (const auto conflict = first_conflict(path, other))
        reservation = &path.reservations[conflict->first];
    }
    Box around = reservation->sweep.cover();
    around.half_length = around.half_width =
        (1 + kTuning.nearby_radii * random_.share()) * around.radius();
    const double window = kTuning.nearby_window * fleet_.step_time(robot);
    std::vector<Nearby> near;
    plan_.table().collect(around, reservation->begin - window, reservation->end + window, robot,
                          near);
    std::vector<int> robots{robot};
    for (const Nearby& each : near) robots.push_back(each.reservation->robot);
    std::sort(robots.begin(), robots.end());
    robots.erase(std::unique(robots.begin(), robots.end()), robots.end());
    return random_.pick(robots);
  }

  int pick_effort(int failures) {
    const double rarity = random_.share();
    const int most = rarity < kTuning.effort_3_share ? 3 : rarity < kTuning.effort_2_share ? 2 : 1;
    return std::min(random_.below(1 + failures / kTuning.failures_per_effort), most);
  }

  // Takes the robot's path out of the plan. Until the robot has a new path, it reserves its start
  // or an evacuation path, so that the robots planned before it leave it room.
  void reserve(int robot, int failures, bool evacuate) {
    const double extra =
        failures > 0 ? kTuning.most_extra_start_steps * random_.share() * fleet_.step_time(robot)
                     : 0;
    if (!evacuate) return plan_.reserve(fleet_.start_reservation(robot, extra));
    const Robot& own = fleet_.problem.robots[robot];
    const int farther =
        std::min(kTuning.evacuation_per_failure * failures, kTuning.most_extra_evacuation);
    const double reach =
        own.vehicle.footprint.size() * (kTuning.least_evacuation + random_.share() * farther);
    const double bearing = 2 * kPi * random_.share();
    const Pose place = advance(Pose::at(own.start.x, own.start.y, bearing), Arc{reach, 0});
    plan_.reserve(evacuation_path(fleet_.planner(robot, 0, deadline_), place, 2 * extra));
  }

  // Plans the group's robots in order. Returns false as soon as the plan has more than `most`
  // conflicts.
  bool replan(const std::vector<int>& group, int failures, int most) {
    const double price = 1 + random_.share() * (1 << std::min(failures, kTuning.most_doublings));
    const int effort = pick_effort(failures);
    const bool delay =
        failures >= kTuning.failures_before_delay && random_.chance(kTuning.delay_chance);
    const double delay_share = delay ? random_.share() : 0;
    const bool evacuate =
        failures >= kTuning.failures_before_evacuation && random_.chance(kTuning.evacuation_chance);
    for (const int robot : group) reserve(robot, failures, evacuate && robot != group.front());
    for (const int robot : group) {
      LowLevelQuery query = query_among(fleet_, plan_, robot);
      if (robot == group.front()) {
        query.earliest_departure =
            delay_share * std::max(fleet_.unhindered(group.back())->arrival, query.conflict_cost);
      }
      query.conflict_cost *= price;
      query.effort = effort;
      plan_.place(robot, path_among(fleet_, plan_, robot, query, 0, deadline_));
      if (plan_.conflicts() > most) return false;
    }
    return true;
  }

  void repair_around(int centre) {
    const std::vector<int> group = group_around(centre);
    const int failures = failures_[centre], before = plan_.conflicts();
    TimedPaths old;
    for (const int robot : group) old.push_back(plan_.paths()[robot]);
    if (!replan(group, failures, before)) {
      for (std::size_t i = 0; i < group.size(); ++i) plan_.place(group[i], old[i]);
    }
    const int now = failures + (plan_.conflicts() >= before);
    for (const int robot : group) {
      if (!plan_.partners(robot).empty()) failures_[robot] = std::max(failures_[robot], now);
    }
  }

  Fleet& fleet_;
  WorkingPlan& plan_;
  const Deadline& deadline_;
  Random& random_;
  std::vector<int> failures_;  // for each robot
};

}  // namespace

// Repair and pushing take turns, and each turn of repair is longer than the last. Work is counted
// in nodes, so that the result does not depend on the clock.
TimedPaths solve_by_lns(Fleet& fleet, const Deadline& deadline) {
  Random random(fleet.settings.seed);
  const auto work = [&] { return fleet.search_counters().low_level_expanded; };
  std::optional<WorkingPlan> plan(std::in_place, fleet);
  if (fleet.is_crowd || !plan_prioritized(fleet, *plan, true, deadline)) {
    for (int tries = 0; tries < kTuning.first_pushings; ++tries) {
      if (auto paths = solve_by_pushing(fleet, random, deadline)) return *paths;
    }
    plan_prioritized(fleet, plan.emplace(fleet), false, deadline);
  }
  Repair repair(fleet, *plan, random, deadline);
  for (std::uint64_t share = std::max(work(), kTuning.least_work);;
       share += share / kTuning.work_growth_divisor) {
    repair.run(work() + share);
    if (plan->conflicts() == 0) return plan->paths();
    if (auto paths = solve_by_pushing(fleet, random, deadline)) return *paths;
  }
}

}  // namespace carchase
