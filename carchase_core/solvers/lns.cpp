#include "carchase_core/solvers/lns.hpp"

#include "carchase_core/solvers/prioritized.hpp"
#include "carchase_core/solvers/random.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr int kLargestGroup = 8;
constexpr std::uint64_t kLeastShare = 40000;

// The more often a repair has failed around a robot, the larger the group, the dearer the contacts
// and the harder the search.
class Repair {
 public:
  Repair(Fleet& fleet, WorkingPlan& plan, Random& random, const Deadline& deadline)
      : fleet_(fleet), plan_(plan), deadline_(deadline), random_(random), failures_(fleet.size()) {}

  // Until no conflict is left, or the fleet's searches have expanded `most` nodes in all.
  void run(std::uint64_t most) {
    while (plan_.conflicts() > 0 && fleet_.counters().low_level_expanded < most) {
      deadline_.control().conflicts = plan_.conflicts();
      fleet_.unsettled = plan_.robots_in_conflict();
      ++fleet_.high_level_expanded;
      repair_around(next_to_repair());
    }
  }

 private:
  // Of two robots in conflict, the one that has failed less often, or else the one that is done
  // sooner: it is cheap to plan, and often just has to park later.
  int next_to_repair() {
    const int robot = random_.pick(fleet_.unsettled);
    const int partner = random_.pick(plan_.partners(robot));
    const auto rank = [&](int each) {
      return std::pair(failures_[each], plan_.paths()[each]->arrival);
    };
    return rank(partner) < rank(robot) ? partner : robot;
  }

  // The robot, some of those it is in conflict with, and some bystanders.
  std::vector<int> group_around(int robot) {
    const int failures = failures_[robot];
    const std::size_t size =
        failures == 0 ? 1 : 2 + random_.below(std::min(1 + failures / 2, kLargestGroup - 1));
    std::vector<int> group{robot};
    for (std::size_t tries = 0; group.size() < size && tries < 4 * size; ++tries) {
      const int member = random_.pick(group);
      const bool partner = !plan_.partners(member).empty() && (tries == 0 || random_.chance(0.5));
      const int other = partner ? random_.pick(plan_.partners(member)) : bystander(member);
      if (std::find(group.begin(), group.end(), other) == group.end()) group.push_back(other);
    }
    random_.shuffle(group);
    return group;
  }

  // A robot that comes near the place of one of this robot's conflicts, or near its start or goal.
  int bystander(int robot) {
    const Path& path = *plan_.paths()[robot];
    const Piece* piece = random_.chance(0.5) ? &path.pieces.front() : &path.pieces.back();
    if (!plan_.partners(robot).empty() && random_.chance(0.7)) {
      const Path& other = *plan_.paths()[random_.pick(plan_.partners(robot))];
      if (const auto meeting = first_meeting(path, other)) piece = &path.pieces[meeting->first];
    }
    Box around = piece->sweep.cover();
    around.half_length = around.half_width = (1 + 2 * random_.share()) * around.radius();
    const double window = 20 * fleet_.step_time(robot);
    std::vector<Nearby> near;
    plan_.traffic().collect(around, piece->begin - window, piece->end + window, robot, near);
    std::vector<int> robots{robot};
    for (const Nearby& each : near) robots.push_back(each.piece->robot);
    std::sort(robots.begin(), robots.end());
    robots.erase(std::unique(robots.begin(), robots.end()), robots.end());
    return random_.pick(robots);
  }

  // Great efforts stay rare, since one costs as much as many small ones.
  int pick_effort(int failures) {
    const double rarity = random_.share();
    return std::min(random_.below(1 + failures / 3), rarity < 0.02 ? 3 : rarity < 0.2 ? 2 : 1);
  }

  // In a dead end the first robot can get past another only if both drive out. So some of the time
  // the others are expected to leave for a random place, and it has to make way for that.
  void hold(int robot, int failures, bool evacuate) {
    const double extra = failures > 0 ? 8 * random_.share() * fleet_.step_time(robot) : 0;
    if (!evacuate) return plan_.hold(fleet_.hold_on_start(robot, extra));
    const Robot& own = fleet_.problem.robots[robot];
    const double reach =
        own.vehicle.body.size() * (4 + random_.share() * std::min(3 * failures, 40));
    const double bearing = 2 * kPi * random_.share();
    const Pose place = advance(Pose::at(own.start.x, own.start.y, bearing), {reach, 0});
    plan_.hold(fleet_.getaway(robot, place, SIZE_MAX, 2 * extra, deadline_));
  }

  // Returns false as soon as there are more conflicts than `most`.
  bool replan(const std::vector<int>& group, int failures, int most) {
    const double price = 1 + random_.share() * (1 << std::min(failures, 4));
    const int effort = pick_effort(failures);
    // For where two can pass only if both give way: the first leaves the others time to hide.
    const double dawdling = failures >= 2 && random_.chance(0.5) ? random_.share() : 0;
    const bool evacuate = failures >= 3 && random_.chance(0.4);
    for (const int robot : group) hold(robot, failures, evacuate && robot != group.front());
    for (const int robot : group) {
      Errand errand = errand_among(fleet_, plan_, robot);
      if (robot == group.front()) {
        errand.release =
            dawdling * std::max(fleet_.unhindered(group.back())->arrival, errand.contact_cost);
      }
      errand.contact_cost *= price;
      errand.effort = effort;
      plan_.place(robot, path_among(fleet_, plan_, robot, errand, 0, deadline_));
      if (plan_.conflicts() > most) return false;
    }
    return true;
  }

  void repair_around(int centre) {
    const std::vector<int> group = group_around(centre);
    const int failures = failures_[centre], before = plan_.conflicts();
    Paths old;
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
  std::vector<int> failures_;
};

}  // namespace

// Where repair does not get far, a polite plan is tried beside the first. The two take turns with
// ever more work, counted in nodes so that the result does not depend on the clock.
Paths solve_by_lns(Fleet& fleet, const Deadline& deadline) {
  Random random(fleet.settings.seed);
  const auto work = [&] { return fleet.counters().low_level_expanded; };
  WorkingPlan plan(fleet);
  plan_in_turn(fleet, plan, deadline);
  Repair repair(fleet, plan, random, deadline);
  for (std::uint64_t share = std::max<std::uint64_t>(work(), kLeastShare);; share += share / 2) {
    repair.run(work() + share);
    if (plan.conflicts() == 0) return plan.paths();
    WorkingPlan polite(fleet);
    plan_politely(fleet, polite, random, deadline);
    Repair(fleet, polite, random, deadline).run(work() + share);
    if (polite.conflicts() == 0) return polite.paths();
  }
}

}  // namespace carchase
