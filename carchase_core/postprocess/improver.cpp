#include "carchase_core/postprocess/improver.hpp"

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr ImproverTuning kTuning;

bool contains(const std::vector<int>& robots, int robot) {
  return std::find(robots.begin(), robots.end(), robot) != robots.end();
}

}  // namespace

Improver::Improver(Fleet& fleet, Aim aim, std::uint64_t seed, std::vector<int>& tries)
    : fleet_(fleet), aim_(aim), random_(seed), tries_(tries), best_(fleet.size()), plan_(fleet) {
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const MotionModel& model = fleet.agent(robot).model;
    const Robot& own = fleet.problem.robots[robot];
    const Curve free = model.curve(own.start, own.goal);
    ideal_.push_back(model.cost(Arc{}, free) + (free.size > 0 ? stop_delay(own.vehicle, 1, 1) : 0));
  }
}

bool Improver::work(const TimedPaths& paths, const std::vector<int>& robots, std::uint64_t nodes,
                    int worker, const Deadline& deadline) {
  worker_ = worker;
  deadline_ = &deadline;
  changes_.clear();
  for (int robot = 0; robot < fleet_.size(); ++robot) {
    if (!is_ready()) deadline.check();
    if (best_[robot] != paths[robot]) plan_.place(robot, best_[robot] = paths[robot]);
  }
  // Each try counts as one more node, because a try may expand none.
  const std::uint64_t before = fleet_.expanded_by(worker);
  std::uint64_t tries = 0;
  for (int robot;
       fleet_.expanded_by(worker) - before + tries < nodes && (robot = pick_delayed(robots)) >= 0;
       ++tries) {
    deadline.check();
    ++tries_[robot];
    const bool is_delayed =
        best_[robot]->cost > fleet_.unhindered(robot)->cost + fleet_.step_time(robot);
    const bool afresh =
        aim_ == Aim::kBestPaths && (!is_delayed || random_.chance(kTuning.afresh_chance));
    const double gain = afresh ? plan_afresh(group_around(robot)) : eject_for(robot);
    if (gain > kTuning.gain_to_hasten * fleet_.step_time(robot)) hasten_all();
  }
  return tries > 0;
}

void Improver::adopt(const std::vector<Change>& changes) {
  // The deadline may have come in the middle of a try.
  for (int robot = 0; robot < fleet_.size(); ++robot) restore({robot});
  for (const Change& change : changes) {
    std::vector<int> group;
    for (const auto& [robot, path] : change) {
      group.push_back(robot);
      plan_.place(robot, path);
    }
    keep_if_better(group);
  }
}

double Improver::delay(int robot) const {
  const double cost = best_[robot]->cost, alone = std::min(cost, fleet_.unhindered(robot)->cost);
  const double share = aim_ == Aim::kBestPaths ? kTuning.detour_share : 0;
  return cost - alone + share * std::max(0.0, alone - ideal_[robot]);
}

// Returns a random delayed robot, or -1 if none is delayed. A robot's chance grows with its delay,
// and falls with the number of times that it has been tried.
int Improver::pick_delayed(const std::vector<int>& robots) {
  double total = 0;
  int chosen = -1;
  for (const int robot : robots) {
    const double late = delay(robot);
    if (late < kTuning.least_gain) continue;
    const double weight = std::pow(late / (1 + tries_[robot]), 2);
    total += weight;
    if (random_.share() * total <= weight) chosen = robot;
  }
  return chosen;
}

LowLevelQuery Improver::query_within(double cost_limit) const {
  LowLevelQuery query = fleet_.query();
  query.surroundings.planned = &plan_.table();
  query.conflict_cost = kInfinity;
  query.cost_limit = cost_limit;
  query.straighten = false;
  return query;
}

TimedPathPtr Improver::search(int robot, const LowLevelQuery& query) {
  const TimedPathPtr path = fleet_.plan(robot, query, worker_, *deadline_).path;
  return path ? fleet_.planner(robot, worker_, *deadline_).straighten(path, query.surroundings)
              : nullptr;
}

double Improver::eject_for(int robot) {
  // 1. Find a better path, which may conflict with other robots at a price.
  LowLevelQuery query = query_within(best_[robot]->cost - kTuning.least_gain_share * delay(robot));
  std::swap(query.surroundings.planned, query.surroundings.soft);
  query.conflict_cost =
      delay(robot) *
      (kTuning.least_ejection_price +
       (kTuning.most_ejection_price - kTuning.least_ejection_price) * random_.share());
  query.budget_share = kTuning.ejecting_budget;
  const TimedPathPtr path = fleet_.plan(robot, query, worker_, *deadline_).path;
  if (!path) return 0;
  plan_.place(robot, path);
  std::vector<int> group = plan_.partners(robot);
  const auto stays = [&](int other) { return best_[other]->steps.empty(); };
  if (group.size() > kTuning.most_ejected || std::any_of(group.begin(), group.end(), stays))
    return restore({robot});
  group.insert(group.begin(), robot);

  // 2. Replan the robots that the new path conflicts with.
  double gain = best_[robot]->cost - path->cost;
  for (auto other = group.begin() + 1; other != group.end(); ++other) {
    query = query_within(best_[*other]->cost + gain);
    query.warm_start = best_[*other].get();
    query.budget_share = kTuning.ejected_budget;
    const TimedPathPtr detour = search(*other, query);
    if (!detour) return restore(group);
    gain = query.cost_limit - detour->cost;
    plan_.place(*other, detour);
  }

  // 3. Straighten the first path, which is possible only now that the others have made room.
  const Surroundings all = query_within(0).surroundings;
  plan_.place(robot, fleet_.planner(robot, worker_, *deadline_).straighten(path, all));
  return keep_if_better(group);
}

// Returns the robot and some robots that block its unhindered path, or that block theirs.
std::vector<int> Improver::group_around(int robot) {
  const std::size_t size = tries_[robot] == 1 ? 1 : 1 + random_.below(kTuning.largest_group);
  std::vector<int> group{robot};
  for (std::size_t member = 0; member < group.size() && group.size() < size; ++member) {
    std::vector<int> blockers =
        conflicting_robots(*fleet_.unhindered(group[member]), plan_.table());
    random_.shuffle(blockers);
    for (const int other : blockers) {
      if (group.size() < size && !contains(group, other)) group.push_back(other);
    }
  }
  if (random_.chance(kTuning.shuffle_chance)) random_.shuffle(group);
  return group;
}

// Plans the group from scratch, in order. `slack` is how much the remaining robots may cost above
// their ideal before the group costs more than it did.
double Improver::plan_afresh(const std::vector<int>& group) {
  double slack = 0;
  for (const int robot : group) {
    slack += best_[robot]->cost - ideal_[robot];
    Reservation start = fleet_.start_reservation(robot);
    start.end = std::min(start.end, best_[robot]->reservations.front().end);
    plan_.reserve(start);
  }
  // This keeps the heuristic weight near 1 most of the time, which is slow but finds cheap paths.
  const double greed = random_.share() * random_.share();
  for (const int robot : group) {
    LowLevelQuery query =
        query_within(ideal_[robot] + slack + kTuning.cost_limit_slack * fleet_.step_time(robot));
    query.weight = 1 + (query.weight - 1) * greed;
    const TimedPathPtr path = search(robot, query);
    if (!path) return restore(group);
    slack -= path->cost - ideal_[robot];
    plan_.place(robot, path);
  }
  return keep_if_better(group);
}

// Shortens every robot's waits. After a change, robots may be waiting for one that never comes.
void Improver::hasten_all() {
  for (int robot = 0; robot < fleet_.size(); ++robot) {
    const TimedPathPtr before = best_[robot];
    const double step_time = fleet_.step_time(robot);
    if (before->steps.empty() ||
        before->departures.back() <
            departures_without_waits(*before, fleet_.agent(robot).model).back() + step_time)
      continue;
    LowLevelQuery query = query_within(before->cost - kTuning.cost_limit_slack * step_time);
    query.warm_start = before.get();
    query.warm_start_only = true;
    query.weight = 1;
    if (const TimedPathPtr path = fleet_.plan(robot, query, worker_, *deadline_).path) {
      plan_.place(robot, path);
      keep_if_better({robot});
    }
  }
}

double Improver::keep_if_better(const std::vector<int>& group) {
  double gain = 0, sooner = 0;
  for (const int robot : group) {
    gain += best_[robot]->cost - plan_.paths()[robot]->cost;
    sooner += best_[robot]->arrival - plan_.paths()[robot]->arrival;
  }
  if (gain <= kTuning.least_gain || sooner < 0 || plan_.conflicts() > 0) return restore(group);
  Change& change = changes_.emplace_back();
  for (const int robot : group) change.emplace_back(robot, best_[robot] = plan_.paths()[robot]);
  return gain;
}

double Improver::restore(const std::vector<int>& group) {
  for (const int robot : group) {
    if (plan_.paths()[robot] != best_[robot]) plan_.place(robot, best_[robot]);
  }
  return 0;
}

}  // namespace carchase
