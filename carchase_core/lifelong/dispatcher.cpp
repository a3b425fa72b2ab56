#include "carchase_core/lifelong/dispatcher.hpp"

#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/solvers/goal_choice.hpp"

namespace carchase {
namespace {

constexpr DispatchTuning kTuning;

std::vector<Sweep> sweeps_of(const TimedPath& path) {
  std::vector<Sweep> sweeps;
  for (const Reservation& reservation : path.reservations) sweeps.push_back(reservation.sweep);
  return sweeps;
}

// Returns the seconds that the vehicle needs, from rest, to drive clear of the place where it
// stood.
double time_to_get_clear(const Vehicle& vehicle) {
  return stop_delay(vehicle, 1, 1) + vehicle.footprint.size() / vehicle.top_speed() +
         vehicle.steering_time;
}

}  // namespace

Splice Dispatcher::splice_at(int robot, double distance) {
  const Itinerary& own = board_.fleet()[robot];
  Splice splice{own.start, own.start_distance, own.progress.ready_in, {}, own.start_departure};
  for (const Stage& stage : own.stages) {
    if (stage.leg->moves[0].begin >= distance) break;
    int index = 0;
    const double wanted = std::max(distance, stage.leg->departure_end);
    while (index + 1 < stage.count && stage.leg->moves[index].end < wanted) ++index;
    const Leg::Move& move = stage.leg->moves[index];
    const Clothoid clothoid = stage.leg->path.steps[index].clothoid();
    splice = {advance(move.from, clothoid), move.end, board_.forecast().time_at(robot, move.end)};
    if (index + 1 == stage.count && stage.end == Stage::End::kStop) {
      splice.time += stage.dwell;
      splice.departure = stage.departure;
    } else if (index + 1 < static_cast<int>(stage.leg->moves.size())) {
      const double direction = clothoid.arc.direction();
      splice.entry = {direction, direction * clothoid.curvature_at(1)};
    }
  }
  if (splice.departure == 0) splice.departure = board_.departure_from(robot, splice.pose);
  return splice;
}

LegSearch Dispatcher::search_to(const Pose& pose, int robot, const Splice& from) {
  const Robot ends{board_.fleet()[robot].vehicle, from.pose, pose};
  return {context_.once(), board_.forecast(), robot, ends, from};
}

Dispatcher::Search Dispatcher::search_to_stop(const Splice& from) {
  const std::string& name = board_.fleet()[request_.robot].name;
  Problem problem{{name}, {request_.ends}, {}};
  Robot& robot = problem.robots[0];
  robot.start = from.pose;
  robot.departure = from.departure;
  refuse_blocked_starts(problem, context_.world, context_.settings);
  SearchCounters counters;
  std::vector<int> unsettled;
  const KnownPaths chosen = choose_goals(problem, context_.world, context_.settings, counters,
                                         unsettled, context_.deadline);
  refuse_blocked_goals(problem, context_.world, context_.settings);

  Search search =
      std::make_unique<LegSearch>(context_, board_.forecast(), request_.robot, robot, from);
  RouteCache* routes = from.entry.length == 0 ? context_.routes : nullptr;
  const std::optional<Path> known = !chosen[0] && routes ? routes->recall(robot) : chosen[0];
  const Reachability outcome = search->plan_alone(known ? &*known : nullptr);
  if (outcome != Reachability::kReached)
    throw error_alone(problem.names, {0}, outcome, context_.settings);
  if (routes && !known && search->neighbours().empty()) routes->remember(robot, search->alone());
  return search;
}

// The new route begins as early as possible. If that fails, as when robots behind hem the robot in,
// it drives its old route to the end first.
bool Dispatcher::plan() {
  const Itinerary& own = board_.fleet()[request_.robot];
  const double first = own.waypoint_from(own.progress.committed);
  if (plan_from(first)) return true;
  const double last = own.end();
  return last > first && plan_from(last);
}

bool Dispatcher::plan_from(double distance) {
  for (int tries = 0;; ++tries) {
    const Splice from = splice_at(request_.robot, distance);
    const Search search = search_to_stop(from);
    const std::vector<Sweep> path = sweeps_of(search->alone());

    // 1. Robots that are parked on the goal must move in any case.
    blockers_ = parked_on({path.back()}, request_.robot);
    if (!blockers_.empty()) {
      if (tries < 2 && evict(blockers_, path, 0)) continue;
      return false;
    }

    // 2. Drive round the other parked robots if that is easy. Otherwise, send them aside too.
    Legs legs = legs_to_stop(*search, from, std::min(request_.effort, 1));
    if (legs.empty()) {
      blockers_ = parked_on(path, request_.robot);
      if (tries < 2 && evict(blockers_, path, 0)) continue;
      if (request_.effort > 1 || (request_.effort == 0 && !blockers_.empty()))
        legs = legs_to_stop(*search, from, request_.effort == 0 ? 1 : request_.effort);
      if (legs.empty()) return false;
    }
    board_.lanes->add(search->alone(), request_.ends.vehicle.footprint);
    board_.adopt(request_.robot, legs, search->neighbours(), context_.deadline);
    return true;
  }
}

std::optional<ProposedLeg> Dispatcher::leg_to_stop(LegSearch& search, double stay, int effort,
                                                   double earliest_departure) {
  std::optional<ProposedLeg> leg =
      search.among(stay, effort, effort == 0 ? kTuning.first_share : 1, earliest_departure);
  if (leg) {
    leg->end = Stage::End::kStop;
    leg->dwell = request_.dwell;
    leg->departure = request_.ends.departure;
  }
  return leg;
}

// Returns the legs to the stop and out of it, or no legs. If the robot cannot leave after its
// dwell, it is scheduled after all other robots, so that it can stay.
Dispatcher::Legs Dispatcher::legs_to_stop(LegSearch& search, const Splice& from, int effort) {
  const double stay = request_.dwell + time_to_get_clear(request_.ends.vehicle);
  const double slot = search.first_slot(stay);
  if (slot > from.time + search.alone().arrival + kTuning.longest_wait_in_lane) {
    Legs legs = legs_through_a_queue(search, from, slot);
    if (!legs.empty() && add_exit(legs)) return legs;
  }
  for (const double seconds : {stay, kInfinity}) {
    const std::optional<ProposedLeg> leg = leg_to_stop(search, seconds, effort);
    if (!leg) break;
    Legs legs{*leg};
    if (add_exit(legs) || seconds == kInfinity) return legs;
  }
  return {};
}

Dispatcher::Legs Dispatcher::legs_through_a_queue(LegSearch& search, const Splice& from,
                                                  double slot) {
  const Vehicle& vehicle = request_.ends.vehicle;
  const double stay = request_.dwell + time_to_get_clear(vehicle);
  const std::vector<Sweep> goal{
      Sweep::standing(vehicle.footprint.grown(vehicle.footprint.size() / 2), search.robot().goal)};
  const Pose near = search.robot().before_approach();
  const double arrival = from.time + search.alone().arrival;
  const ParkingQuery query{request_.robot, vehicle, near, arrival, goal, from.pose, slot};
  for (const Pose& spot : parking_spots_.find(query, board_.forecast().table(), 2)) {
    LegSearch there = search_to(spot, request_.robot, from);
    if (there.try_alone() != Reachability::kReached) continue;
    const double wait =
        std::max(time_to_get_clear(vehicle), slot - from.time - there.alone().arrival);
    std::optional<ProposedLeg> queue = there.among(wait, 0, kTuning.first_share);
    if (!queue || queue->path->steps.empty()) continue;
    queue->end = Stage::End::kQueue;
    LegSearch onwards(context_, board_.forecast(), request_.robot, search.robot(), queue->after());
    if (onwards.try_alone() != Reachability::kReached) continue;
    const double earliest_departure =
        onwards.first_slot(stay) - onwards.alone().arrival - time_to_get_clear(vehicle) / 2;
    if (const auto leg = leg_to_stop(onwards, stay, 0, std::max(0.0, earliest_departure)))
      return {*queue, *leg};
  }
  return {};
}

bool Dispatcher::add_exit(Legs& legs) {
  const Splice from = legs.back().after();
  const std::vector<Sweep> stop{Sweep::standing(request_.ends.vehicle.footprint, from.pose)};
  const std::optional<ProposedLeg> out =
      leg_to_parking_spot(request_.robot, from, stop, nullptr, nullptr);
  if (out) legs.push_back(*out);
  return out.has_value();
}

// `ParkingSpots::find` ignores whether the robot can steer into a spot. So if none of its spots can
// be reached, this searches for any clear pose.
std::optional<ProposedLeg> Dispatcher::leg_to_parking_spot(int robot, const Splice& from,
                                                           const std::vector<Sweep>& keep_off,
                                                           std::vector<Sweep>* blocked_path,
                                                           std::vector<int>* neighbours) {
  const Vehicle& vehicle = board_.fleet()[robot].vehicle;
  const ParkingQuery query{robot, vehicle, advance(from.pose, Arc{from.departure, 0}), from.time,
                           keep_off};
  const int effort = blocked_path ? request_.effort : 0;
  const auto leg_to = [&](const Pose& spot, const Path* known) -> std::optional<ProposedLeg> {
    if (!can_leave(robot, spot, from.pose)) return std::nullopt;
    LegSearch search = search_to(spot, robot, from);
    if (neighbours) *neighbours = search.neighbours();
    if ((known ? search.plan_alone(known) : search.try_alone()) != Reachability::kReached)
      return std::nullopt;
    if (blocked_path && blocked_path->empty()) *blocked_path = sweeps_of(search.alone());
    return search.among(kInfinity, effort, kTuning.parking_share);
  };
  for (const Pose& spot : parking_spots_.find(query, board_.forecast().table(),
                                              blocked_path ? kTuning.spots_tried : 2)) {
    if (const std::optional<ProposedLeg> leg = leg_to(spot, nullptr)) return leg;
  }
  // Once easier tries have failed, a robot may have to stand on another station.
  const PosePrice price = [&](const Pose& pose) {
    const bool is_clear = effort > 0 ? parking_spots_.is_out_of_the_way(query, pose)
                                     : parking_spots_.is_clear(query, pose) &&
                                           parking_spots_.can_turn_round(vehicle, pose);
    return is_clear ? 0 : kInfinity;
  };
  LegSearch search = search_to(from.pose, robot, from);
  const TimedPathPtr path = search.seek_parking_spot(price, effort);
  return path && !path->steps.empty() ? leg_to(path->end(), path.get()) : std::nullopt;
}

// A robot without a reverse gear may drive into a spot that it can never leave.
bool Dispatcher::can_leave(int robot, const Pose& spot, const Pose& from) {
  const Vehicle& vehicle = board_.fleet()[robot].vehicle;
  return parking_spots_.can_turn_round(vehicle, spot) ||
         search_to(from, robot, {spot, 0, -1}).try_alone() == Reachability::kReached;
}

std::vector<int> Dispatcher::parked_on(const std::vector<Sweep>& path, int robot) {
  std::vector<int> robots;
  std::vector<Nearby> near;
  for (const Sweep& sweep : path) {
    near.clear();
    board_.forecast().table().collect(sweep.cover(), 1e30, kInfinity, robot, near);
    for (const Nearby& each : near) {
      const Reservation& other = *each.reservation;
      if (std::find(robots.begin(), robots.end(), other.robot) == robots.end() &&
          sweeps_meet(sweep, other.sweep, context_.settings.clearance))
        robots.push_back(other.robot);
    }
  }
  return robots;
}

// The robots move in the order in which the path meets them, which is the order for leaving a dead
// end.
bool Dispatcher::evict(const std::vector<int>& robots, const std::vector<Sweep>& path, int depth) {
  bool any = false;
  for (const int robot : robots) {
    if (board_.fleet()[robot].stalled ||
        std::count(being_evicted_.begin(), being_evicted_.end(), robot))
      continue;
    being_evicted_.push_back(robot);
    for (int tries = 0; tries < 2; ++tries) {
      const Splice from = splice_at(robot, board_.fleet()[robot].end());
      std::vector<Sweep> blocked_path;
      std::vector<int> neighbours;
      if (const std::optional<ProposedLeg> leg =
              leg_to_parking_spot(robot, from, path, &blocked_path, &neighbours)) {
        board_.adopt(robot, {*leg}, neighbours, context_.deadline);
        any = true;
        break;
      }
      const std::vector<int> others = parked_on(blocked_path, robot);
      blocked_path.insert(blocked_path.end(), path.begin(), path.end());
      if (tries > 0 || depth == kTuning.deepest_eviction || !evict(others, blocked_path, depth + 1))
        break;
      any = true;
    }
    being_evicted_.pop_back();
  }
  return any;
}

}  // namespace carchase
