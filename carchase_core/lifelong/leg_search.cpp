#include "carchase_core/lifelong/leg_search.hpp"

#include <map>

#include "carchase_core/postprocess/refinement.hpp"
#include "carchase_core/postprocess/speed_limits.hpp"
#include "carchase_core/search/making_way.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"

namespace carchase {
namespace {

// The search assumes this many times the robot's acceleration, which shortens the braking gaps that
// it keeps. That is safe, because the passing order makes a close follower wait. A fleet gets more
// done if robots take smaller gaps and sometimes slow down.
constexpr double kSearchedAcceleration = 2;
// A leg's search runs this many times as long as usual before it becomes greedy. A good path is
// worth more here than the time to find it.
constexpr double kPatience = 3;
// For the same reason its heuristic weight is nearer to 1: a setting of 1.6 becomes 1.3.
constexpr double kShareOfWeight = 0.5;
// In steps. If waiting along its path alone delays the robot by no more than this, no other path is
// searched for.
constexpr double kSlightDelay = 3;
// The share of its budget that the search gets if a path with waits is already known.
constexpr double kShareWithAPath = 0.3;
// The share of its budget that the search gets in a trial, where a failure costs nothing.
constexpr double kShareInATrial = 0.5;
// In seconds. A robot that comes to a place this soon after another one counts as meeting it.
constexpr double kCloseCall = 1;
// In seconds. If a robot stands in the way for this long, a way round it is searched for.
constexpr double kLongStay = 15;

Robot starting_at(Robot robot, const Splice& from, const LegContext& context) {
  robot.start = from.pose;
  robot.departure = from.departure;
  return clear_of_load_areas(robot, context.world, context.settings);
}

Robot as_searched(Robot robot) {
  robot.vehicle.acceleration *= kSearchedAcceleration;
  return robot;
}

}  // namespace

LegSearch::LegSearch(const LegContext& context, Forecast& forecast, int index, Robot robot,
                     const Splice& from)
    : context_(context),
      search_context_{context.world, context.settings, context.goal_fields},
      forecast_(forecast),
      index_(index),
      robot_(starting_at(robot, from, context)),
      from_(from),
      agent_(search_context_, index, as_searched(robot_), clearance_at_start(),
             EndpointClearance(context.world.obstacles(), robot.vehicle, robot.goal,
                               context.settings.clearance, {}, {context.settings.clearance, {}},
                               false, context.world.dock_straights(robot_).backwards())) {
  agent_.entry = from.entry;
  agent_.start_time = from.time;
  Reservations full;
  context.zones.reserve(index, from.slots, Sweep::standing(robot.vehicle.footprint, from.pose),
                        from.time, forecast, full);
  close(std::move(full));
}

void LegSearch::close(Reservations closed) {
  if (closed.empty()) return;
  closed_.insert(closed_.end(), closed.begin(), closed.end());
  closed_table_.emplace(context_.world.obstacles(), robot_.vehicle.footprint.size(),
                        2 * context_.zones.margin());
  for (const Reservation& each : closed_) closed_table_->add(each);
}

// While anything is in the load's way, the middle of the goal is closed. So the robot arrives only
// when there is room for its load. `find_rules` makes its whole last move wait for that.
void LegSearch::expect_load(const Footprint& laden) {
  // The sweep moves by a hair, because only moves get passing rules.
  with_load_ = Sweep{robot_.goal, {kRounding, 0}, laden};
  const Box box = robot_.vehicle.footprint.at(robot_.goal);
  const Sweep middle = Sweep::standing(Footprint{}.grown(robot_.vehicle.footprint.width() / 8),
                                       {box.x, box.y, robot_.goal.yaw, box.cos, box.sin});
  std::vector<Nearby> near;
  forecast_.table().collect(with_load_->cover(), -kInfinity, kInfinity, index_, near);
  if (closed_table_)
    closed_table_->collect(with_load_->cover(), -kInfinity, kInfinity, index_, near);
  const double clearance = context_.settings.clearance;
  Reservations closed;
  for (const Nearby& each : near) {
    const Reservation& other = *each.reservation;
    if (sweeps_meet(*with_load_, other.sweep, std::max(clearance, other.gap)))
      closed.push_back({middle, other.begin, other.end, clearance, other.robot});
  }
  close(std::move(closed));
}

EndpointClearance LegSearch::clearance_at_start() {
  const double clearance = context_.settings.clearance;
  const Sweep own = Sweep::standing(robot_.vehicle.footprint, from_.pose);
  std::vector<Nearby> near;
  forecast_.table().collect(own.cover(), from_.time, from_.time + kInstant, index_, near);
  std::vector<Sweep> around;
  NeighbourGaps gaps{clearance, {}};
  for (const Nearby& each : near) {
    const Reservation& other = *each.reservation;
    const bool stands = other.sweep.arc.length == 0 || other.end == kInfinity;
    if (!stands || other.begin > from_.time || other.end <= from_.time ||
        !sweeps_meet(own, other.sweep, clearance))
      continue;
    const double apart = separation(own.cover(), other.sweep.cover());
    const double gap = apart < -kRounding ? apart - kStartLeeway : 0;
    forecast_.allow_nearer(other, index_, gap);
    gaps.neighbours.emplace_back(other.robot, gap);
    around.push_back(other.sweep);
    neighbours_.push_back(other.robot);
  }
  const Obstacles& map = context_.world.obstacles();
  return EndpointClearance(map, robot_.vehicle, from_.pose, clearance, std::move(around),
                           std::move(gaps), context_.settings.start_tolerance > 0,
                           context_.world.dock_straights(robot_));
}

Reachability LegSearch::plan_alone(const Path* known) {
  return carchase::plan_alone(agent_, known, context_.buffers, context_.deadline);
}

Reachability LegSearch::try_alone(int most_effort) {
  return carchase::try_alone(agent_, most_effort, context_.buffers, context_.deadline);
}

LowLevelQuery LegSearch::query() const {
  LowLevelQuery query;
  query.weight = 1 + (context_.settings.heuristic_weight - 1) * kShareOfWeight;
  query.patience = kPatience;
  query.surroundings.planned = &forecast_.table();
  query.surroundings.constraints = closed_table_ ? &*closed_table_ : nullptr;
  query.conflict_cost = kInfinity;
  return query;
}

std::vector<int> LegSearch::robots_met(double stay) const {
  std::vector<int> robots;
  std::vector<Nearby> near;
  for (const Reservation& own : alone().reservations) {
    near.clear();
    const double end = from_.time + std::min(own.end, alone().arrival + stay);
    forecast_.table().collect(own.sweep.cover(), from_.time + own.begin, end + kCloseCall, index_,
                              near);
    std::sort(near.begin(), near.end(), [](const Nearby& a, const Nearby& b) {
      return std::pair(a.begin, a.reservation->robot) < std::pair(b.begin, b.reservation->robot);
    });
    for (const Nearby& each : near) {
      const Reservation& other = *each.reservation;
      if (!std::count(robots.begin(), robots.end(), other.robot) && other.shares_space(own))
        robots.push_back(other.robot);
    }
  }
  return robots;
}

double LegSearch::first_slot(double stay) {
  SafeIntervals& intervals = context_.buffers.intervals;
  intervals.begin_search(query().surroundings, index_);
  DepartureOptions slot;
  slot.from_rest = from_.time + alone().arrival;
  slot.duration = stay;
  intervals.look_at(Sweep::standing(robot_.vehicle.footprint, robot_.goal),
                    context_.settings.clearance, slot.from_rest);
  return intervals.departure(slot, kInfinity, true);
}

// The search follows a distance field, so it seldom finds a way through another aisle by itself. A
// field does lead round parked robots. So this pretends that the robots which stand for long on the
// path alone are parked.
TimedPathPtr LegSearch::round_long_stays(LowLevelQuery asked) {
  const double clearance = context_.settings.clearance;
  const Sweep start = Sweep::standing(robot_.vehicle.footprint, robot_.start);
  // By robot and time, since an order by address would differ from run to run.
  std::map<std::pair<int, double>, const Reservation*> in_the_way;
  std::vector<Nearby> near;
  for (const Reservation& own : alone().reservations) {
    near.clear();
    forecast_.table().collect(own.sweep.cover(), from_.time + own.begin, kInfinity, index_, near);
    for (const Nearby& each : near) {
      const Reservation& other = *each.reservation;
      if (other.sweep.arc.length == 0 && other.end - other.begin > kLongStay &&
          other.end < kInfinity && sweeps_meet(own.sweep, other.sweep, clearance))
        in_the_way[{other.robot, other.begin}] = &other;
    }
  }
  Reservations parked;
  for (const auto& [key, other] : in_the_way) {
    if (!sweeps_meet(start, other->sweep, clearance) &&
        !sweeps_meet(alone().reservations.back().sweep, other->sweep, clearance))
      parked.push_back({other->sweep, 0, kInfinity, clearance, other->robot});
  }
  if (parked.empty()) return nullptr;
  ReservationTable table(context_.world.obstacles(), robot_.vehicle.footprint.size(), clearance);
  table.add(parked);
  asked.surroundings.reserved = &table;
  asked.effort = 1;
  asked.budget_share = kShareWithAPath;
  return planner().plan(asked).path;
}

std::optional<ProposedLeg> LegSearch::among(double stay, int effort, double budget_share,
                                            double earliest_departure) {
  LowLevelQuery asked = query();
  const double slot = first_slot(stay);
  if (slot >= latest_) return std::nullopt;
  agent_.stay = stay;
  agent_.slot = slot > from_.time + alone().arrival ? slot : 0;
  asked.earliest_departure = earliest_departure;
  asked.cost_limit = latest_ + alone().penalty() + kSlightDelay * agent_.model.step_time();

  // First add waits to the path alone, which is quick. Any other path must be cheaper than that.
  LowLevelQuery waiting = asked;
  waiting.warm_start_only = true;
  waiting.straighten = false;
  TimedPathPtr path = planner().plan(waiting).path;
  const double step = agent_.model.step_time();
  if (!path || path->arrival > slot + kSlightDelay * step) {
    if (path) asked.cost_limit = path->cost - step;
    asked.effort = effort;
    asked.budget_share = budget_share * (path                  ? kShareWithAPath
                                         : latest_ < kInfinity ? kShareInATrial
                                                               : 1);
    const TimedPathPtr found = planner().plan(asked).path;
    if (found) path = found;
  }
  const double to_beat = path ? std::min(path->arrival, latest_) : latest_;
  if (stay < kInfinity && to_beat < kInfinity &&
      to_beat > std::max(slot, earliest_departure) + kLongStay) {
    if (path) asked.cost_limit = path->cost - step;
    if (const TimedPathPtr detour = round_long_stays(asked)) path = detour;
  }
  if (!path || path->arrival >= latest_) return std::nullopt;
  const double arrival = std::max(path->arrival, from_.time);
  // A robot that is at its goal already has no move at which to wait for room for its load.
  const auto is_in_time = [&](const Reservation& each) {
    return each.begin < arrival + stay && each.shares_space(path->reservations.back());
  };
  if (with_load_ && path->steps.empty() && std::any_of(closed_.begin(), closed_.end(), is_in_time))
    return std::nullopt;
  if (robot_.vehicle.steering_time > 0 && !path->steps.empty())
    path = refined(agent_, robot_.vehicle, *path,
                   {asked.surroundings.planned, asked.surroundings.constraints}, context_.deadline);
  const TravelRules rules(context_.world.rules(), robot_.vehicle, context_.settings);
  if (rules.any() && rules.site().limits_speed())
    path = with_speed_limits(path, rules, robot_.vehicle.footprint);
  ProposedLeg leg{path, from_, arrival};
  leg.with_load = with_load_;
  return leg;
}

TimedPathPtr LegSearch::seek_parking_spot(const PosePrice& price, int effort, bool is_alone) {
  LowLevelQuery asked = query();
  if (is_alone) asked.surroundings = {};
  asked.effort = effort;
  asked.weight = 1;
  return carchase::seek_parking_spot(planner(), agent_.model, price, asked);
}

}  // namespace carchase
