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

// Returns the seconds that are allowed for the vehicle to drive clear of the place where it stood.
double time_to_get_clear(const Vehicle& vehicle) {
  return kTuning.clearing_share *
         (stop_delay(vehicle, 1, 1) + vehicle.footprint.size() / vehicle.top_speed() +
          vehicle.steering_time);
}

// True if a robot at `pose` need not move in order to be at its goal.
bool is_there(const Robot& ends, const Pose& pose) {
  constexpr double kSame = 1e-3;
  return distance(ends.goal, pose) < kSame && std::abs(wrap(ends.goal.yaw - pose.yaw)) < kSame;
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
  // A new route is for the robot as it is now. A robot that makes way does so after its stop.
  splice.is_laden =
      robot == request_.robot && being_evicted_.empty() ? own.progress.is_laden : own.ends_laden();
  splice.slots = board_.order.zones().choose(robot, splice.distance, board_.forecast());
  if (splice.departure == 0)
    splice.departure = board_.departure_from(robot, splice.pose, splice.is_laden);
  return splice;
}

LegContext Dispatcher::context_from(int robot, const Splice& from) const {
  const Sweep start =
      Sweep::standing(board_.fleet()[robot].vehicle(from.is_laden).footprint, from.pose);
  const bool is_shut_in =
      way_out_ && context_.world.obstacles_for(start).hits(start, context_.settings.clearance);
  if (!is_shut_in) return context_.once();
  return {*way_out_, context_.settings, context_.buffers, context_.deadline, context_.zones};
}

LegSearch Dispatcher::search_to(const Pose& pose, int robot, const Splice& from) {
  const Robot ends{board_.fleet()[robot].vehicle(from.is_laden), from.pose, pose};
  return {context_from(robot, from), board_.forecast(), robot, ends, from};
}

Dispatcher::Search Dispatcher::search_to_stop(const Splice& from) {
  const std::string& name = board_.fleet()[request_.robot].name;
  Problem problem{{name}, {request_.ends}, {}};
  Robot& robot = problem.robots[0];
  robot.start = from.pose;
  robot.departure = from.departure;
  if (is_there(robot, from.pose)) robot = {robot.vehicle, from.pose, from.pose};
  robot = clear_of_load_areas(robot, context_.world, context_.settings);
  refuse_blocked_starts(problem, context_.world, context_.settings);
  SearchCounters counters;
  std::vector<int> unsettled;
  const KnownPaths chosen = choose_goals(problem, context_.world, context_.settings, counters,
                                         unsettled, context_.deadline);
  refuse_blocked_goals(problem, context_.world, context_.settings);

  Search search =
      std::make_unique<LegSearch>(context_, board_.forecast(), request_.robot, robot, from);
  if (request_.picks) search->expect_load(board_.fleet()[request_.robot].vehicle(true).footprint);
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
  if (last > first && plan_from(last)) return true;
  if (!blockers_.empty()) move_up();
  return false;
}

Dispatcher::Search Dispatcher::search_from_first_splice() {
  return search_to_stop(splice_at(request_.robot, board_.fleet()[request_.robot].first_splice()));
}

void Dispatcher::adopt_route(const Legs& legs, const LegSearch& search,
                             std::shared_ptr<const PlanRequest> request) {
  board_.adopt(request_.robot, legs, search.neighbours(), context_);
  const Itinerary& own = board_.fleet()[request_.robot];
  const double from = search.from().distance;
  double seconds = 0;
  own.find_move_ahead([&](const Stage& stage, int index) {
    const Leg::Move& move = stage.leg->moves[index];
    if (move.end > from && move.end <= board_.stop_at) seconds += move.seconds;
    return false;
  });
  board_.order.note_trip(request_.robot,
                         {std::move(request), from, std::max(0.0, seconds - search.alone().arrival),
                          legs.back().end != Stage::End::kStop});
}

std::vector<int> Dispatcher::robots_in_the_way() {
  search_ = search_from_first_splice();
  return search_->robots_met(request_.dwell + time_to_get_clear(request_.ends.vehicle));
}

bool Dispatcher::replan(double latest) {
  if (!search_) search_ = search_from_first_splice();
  search_->arrive_before(latest);
  const Legs legs = legs_to_stop(*search_, search_->from(), 0);
  // A robot whose route passes over its stop must not be told to stand there at once.
  if (legs.empty() || legs[0].path->steps.empty()) return false;
  const TripToStop& trip = board_.fleet()[request_.robot].trip;
  if (trip.has_an_exit && legs.back().end == Stage::End::kStop) return false;
  adopt_route(legs, *search_, trip.request);
  return true;
}

bool Dispatcher::move_aside() {
  std::vector<Sweep> closed;
  if (way_out_) {
    const std::vector<Zone> none,
        &open = way_out_->site().overlays ? way_out_->site().overlays->zones : none;
    for (const Zone& zone : board_.world->site().overlays->zones) {
      if (!zone.keep_out || std::count(open.begin(), open.end(), zone)) continue;
      for (const Sweep& box : boxes_over(zone.corners)) closed.push_back(box);
    }
  }
  const double end = board_.fleet()[request_.robot].end();
  evict({request_.robot}, closed, 0);
  return board_.fleet()[request_.robot].end() > end;
}

// True if the robot is parked facing the way that the move leads, and neither robot can turn back.
// Where they could, moving up might only push that robot into a dead end.
bool Dispatcher::leads_a_queue(int robot, const Sweep& meeting) {
  const Itinerary& its = board_.fleet()[robot];
  const SiteRules* rules = context_.world.rules();
  const bool is_one_way =
      rules && rules->one_way().any_near(meeting.cover(), 0, [&](const ZoneIndex::Entry& zone) {
        return zone.polygon.hits(meeting.cover(), 0);
      });
  const bool has_one_gear =
      its.vehicle(false).reverse_speed == 0 || request_.ends.vehicle.reverse_speed == 0;
  const bool faces_ahead = relative(meeting.middle, its.end_pose()).cos > 0;
  return !its.stalled && (is_one_way || (has_one_gear && faces_ahead));
}

void Dispatcher::move_up() {
  const int robot = request_.robot;
  if (board_.fleet()[robot].stages.size() > 1) return;
  const auto splice = [&] { return splice_at(robot, board_.fleet()[robot].end()); };
  Splice from = splice();
  Search search = search_to_stop(from);
  const Path alone = search->alone();
  const Trip trip = search->trip();
  const int fewest = std::max(trip.departure_steps(), 1),
            most = static_cast<int>(alone.steps.size()) - trip.approach_steps();
  std::vector<Sweep> path;
  std::vector<Pose> poses{alone.start};
  for (const Step& step : alone.steps) {
    path.push_back(Sweep::of(request_.ends.vehicle.footprint, poses.back(), step.primitive));
    poses.push_back(advance(poses.back(), step.primitive));
  }
  const auto free_steps = [&] {
    int count = 0;
    while (count < most && parked_on({path[count]}, robot, from).empty()) ++count;
    return count;
  };

  // 1. Have the robots ahead clear as much more of the path as they can.
  const int free = free_steps();
  if (free >= most || !leads_a_queue(parked_on({path[free]}, robot, from)[0], path[free])) return;
  for (int more = (most - free + 1) / 2; more > 0 && free_steps() == free; more /= 2) {
    const std::vector<Sweep> part(path.begin(), path.begin() + free + more);
    evictions_ = 0;
    being_evicted_ = {robot};
    evict(parked_on(part, robot, from), part, 0);
    being_evicted_.clear();
    from = splice();
  }

  // 2. Follow them to the furthest pose at which the robot may stand.
  for (int count = free_steps(), tries = 0; count >= fewest && tries < 3; --count) {
    if (!parking_spots_.may_park(request_.ends.vehicle.footprint, poses[count])) continue;
    ++tries;
    const Path known{
        alone.start, alone.start_margin, {alone.steps.begin(), alone.steps.begin() + count}};
    LegSearch ahead = search_to(poses[count], robot, from);
    if (ahead.plan_alone(&known) != Reachability::kReached) continue;
    if (std::optional<ProposedLeg> leg = ahead.among(kInfinity, 0, kTuning.parking_share)) {
      leg->end = Stage::End::kQueue;
      board_.adopt(robot, {*leg}, ahead.neighbours(), context_);
      has_moved_up_ = true;
      return;
    }
  }
}

bool Dispatcher::plan_from(double distance) {
  for (int tries = 0;; ++tries) {
    Splice from = splice_at(request_.robot, distance);
    if (is_there(request_.ends, from.pose)) from.departure = 0;
    const Search search = search_to_stop(from);
    std::vector<Sweep> path = sweeps_of(search->alone());
    if (request_.picks)
      path.back().footprint = board_.fleet()[request_.robot].vehicle(true).footprint;

    // 1. Robots that are parked on the goal must move in any case.
    blockers_ = parked_on({path.back()}, request_.robot, from);
    if (!blockers_.empty()) {
      if (tries < 2 && evict(blockers_, path, 0)) continue;
      return false;
    }

    // 2. Drive round the other parked robots if that is easy. Otherwise, send them aside too.
    Legs legs = legs_to_stop(*search, from, std::min(request_.effort, 1));
    if (legs.empty()) {
      blockers_ = parked_on(path, request_.robot, from);
      if (tries < 2 && evict(blockers_, path, 0)) continue;
      if (request_.effort > 1 || (request_.effort == 0 && !blockers_.empty()))
        legs = legs_to_stop(*search, from, request_.effort == 0 ? 1 : request_.effort);
      if (legs.empty()) return false;
    }
    board_.lanes->add(search->alone(), request_.ends.vehicle.footprint);
    adopt_route(legs, *search, std::make_shared<PlanRequest>(request_));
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
  if (slot >= search.latest()) return {};
  if (slot > from.time + search.alone().arrival + kTuning.longest_wait_in_lane) {
    Legs legs = legs_through_a_queue(search, from, slot);
    if (!legs.empty() && add_exit(legs)) return legs;
    // Waiting in the lane is a last resort, and never an improvement: it blocks robots to come.
    if (search.latest() < kInfinity) return {};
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
  for (const Pose& spot :
       parking_spots_.find(query, board_.forecast().table(), 2, context_.deadline)) {
    LegSearch there = search_to(spot, request_.robot, from);
    if (there.try_alone() != Reachability::kReached) continue;
    const double wait =
        std::max(time_to_get_clear(vehicle), slot - from.time - there.alone().arrival);
    std::optional<ProposedLeg> queue = there.among(wait, 0, kTuning.first_share);
    if (!queue || queue->path->steps.empty()) continue;
    queue->end = Stage::End::kQueue;
    LegSearch onwards(context_, board_.forecast(), request_.robot, search.robot(), queue->after());
    if (request_.picks) onwards.expect_load(board_.fleet()[request_.robot].vehicle(true).footprint);
    onwards.arrive_before(search.latest());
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
  const std::vector<Sweep> stop{
      Sweep::standing(board_.fleet()[request_.robot].vehicle(from.is_laden).footprint, from.pose)};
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
  const Vehicle vehicle = board_.fleet()[robot].vehicle(from.is_laden);
  const ParkingQuery query{robot, vehicle, advance(from.pose, Arc{from.departure, 0}), from.time,
                           keep_off};
  const int effort = blocked_path ? request_.effort : 0;
  // A robot that can neither reverse nor turn round can only drive on along its lane.
  const bool is_in_a_lane = !parking_spots_.can_turn_round(vehicle, query.near);
  const auto leg_to = [&](const Pose& spot, const Path* known) -> std::optional<ProposedLeg> {
    if (!can_leave(robot, spot, from)) return std::nullopt;
    LegSearch search = search_to(spot, robot, from);
    if (neighbours) *neighbours = search.neighbours();
    if ((known ? search.plan_alone(known) : search.try_alone()) != Reachability::kReached)
      return std::nullopt;
    if (blocked_path && blocked_path->empty()) *blocked_path = sweeps_of(search.alone());
    return search.among(kInfinity, effort, kTuning.parking_share);
  };
  // Once easier tries have failed, a robot may have to stand on another station, and at last even
  // where parking is forbidden. The coordinator moves it on from there when it can.
  const PosePrice price = [&](const Pose& pose) {
    const bool is_clear =
        effort == 0 ? parking_spots_.is_clear(query, pose)
                    : parking_spots_.is_out_of_the_way(query, pose) &&
                          (effort > 1 || parking_spots_.may_park(vehicle.footprint, pose));
    if (!is_clear || !parking_spots_.can_drive_on(vehicle, pose)) return kInfinity;
    return effort > 0 || is_in_a_lane || parking_spots_.can_turn_round(vehicle, pose) ? 0
                                                                                      : kInfinity;
  };
  const auto leg_to_nearest = [&]() -> std::optional<ProposedLeg> {
    const TimedPathPtr path = search_to(from.pose, robot, from).seek_parking_spot(price, effort);
    return path && !path->steps.empty() ? leg_to(path->end(), path.get()) : std::nullopt;
  };

  const bool wants_nearest = is_in_a_lane || (blocked_path && board_.fleet()[robot].was_stopped);
  if (const auto leg = wants_nearest ? leg_to_nearest() : std::nullopt) return leg;
  const std::size_t spots = is_in_a_lane ? 0 : blocked_path ? kTuning.spots_tried : 2;
  for (const Pose& spot :
       spots ? parking_spots_.find(query, board_.forecast().table(), spots, context_.deadline)
             : std::vector<Pose>()) {
    if (const std::optional<ProposedLeg> leg = leg_to(spot, nullptr)) return leg;
  }
  if (const auto leg = wants_nearest ? std::nullopt : leg_to_nearest()) return leg;
  if (blocked_path && blocked_path->empty()) {
    const TimedPathPtr path =
        search_to(from.pose, robot, from).seek_parking_spot(price, effort, true);
    if (path) *blocked_path = sweeps_of(*path);
  }
  return std::nullopt;
}

// A robot without a reverse gear may drive into a spot that it can never leave.
bool Dispatcher::can_leave(int robot, const Pose& spot, const Splice& from) {
  const Pose back = context_.world.outside_dock(from.pose, true);
  return parking_spots_.can_turn_round(board_.fleet()[robot].vehicle(from.is_laden), spot) ||
         search_to(back, robot, {spot, 0, -1, {}, 0, from.is_laden}).try_alone(1) ==
             Reachability::kReached;
}

std::vector<int> Dispatcher::parked_on(const std::vector<Sweep>& path, int robot,
                                       const Splice& from) {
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
  context_.zones.find_parked(robot, from.slots, path, board_.fleet(), robots);
  return robots;
}

// The robots move in the order in which the path meets them, which is the order for leaving a dead
// end.
bool Dispatcher::evict(const std::vector<int>& robots, const std::vector<Sweep>& path, int depth) {
  bool any = false;
  for (const int robot : robots) {
    if (board_.fleet()[robot].stalled || evictions_ >= kTuning.most_evictions ||
        std::count(being_evicted_.begin(), being_evicted_.end(), robot))
      continue;
    being_evicted_.push_back(robot);
    for (int tries = 0; tries < 2; ++tries) {
      const Splice from = splice_at(robot, board_.fleet()[robot].end());
      ++evictions_;
      std::vector<Sweep> blocked_path;
      std::vector<int> neighbours;
      if (const std::optional<ProposedLeg> leg =
              leg_to_parking_spot(robot, from, path, &blocked_path, &neighbours)) {
        board_.adopt(robot, {*leg}, neighbours, context_from(robot, from));
        any = true;
        break;
      }
      const std::vector<int> others = parked_on(blocked_path, robot, from);
      blocked_path.insert(blocked_path.end(), path.begin(), path.end());
      const bool is_a_lane = !others.empty() && !parking_spots_.can_be_passed(
                                                    board_.fleet()[others[0]].standing_at_end());
      const int deepest = is_a_lane ? kTuning.longest_queue : kTuning.deepest_eviction;
      if (tries > 0 || depth >= deepest || !evict(others, blocked_path, depth + 1)) break;
      any = true;
    }
    being_evicted_.pop_back();
  }
  return any;
}

}  // namespace carchase
