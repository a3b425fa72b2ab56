#include "carchase_core/lifelong/live_schedule.hpp"

#include "carchase_core/lifelong/improvement.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr std::size_t kMostRoutesForLanes = 150;

Robot on_the_map(Robot stop, const Pose& origin) {
  stop.goal = relative(origin, stop.goal);
  stop.goal.yaw = std::atan2(stop.goal.sin, stop.goal.cos);
  return stop.nose_first();
}

// Returns the leg's poses with their distances. The distances are scaled to span the leg exactly,
// as the robot's tracker scales them.
std::vector<LiveCheck::Waypoint> waypoints_of(const NewLeg& leg) {
  const Samples& samples = leg.samples;
  std::vector<LiveCheck::Waypoint> waypoints;
  double driven = 0;
  for (std::size_t i = 0; i < samples.count; ++i) {
    const Pose pose =
        Pose::at(samples[Samples::kX][i], samples[Samples::kY][i], samples[Samples::kYaw][i]);
    if (i > 0) driven += std::abs(join(waypoints.back().pose, pose).arc.length);
    waypoints.push_back({driven, pose, leg.footprint});
  }
  waypoints.back().footprint = leg.at_end;
  const double scale = driven > 0 ? (leg.end - leg.begin) / driven : 0;
  for (LiveCheck::Waypoint& each : waypoints) each.distance = leg.begin + each.distance * scale;
  return waypoints;
}

void refuse_unsafe(const ScheduleChanges& changes, LiveBoard& board) {
  for (const RobotChange& change : changes.robots) {
    board.check.cut(change.robot, change.splice, board.fleet()[change.robot].progress.reached);
    for (const NewLeg& leg : change.legs)
      board.check.extend(change.robot, waypoints_of(leg), change.neighbours);
  }
  std::vector<LiveCheck::Robot> robots;
  for (const Itinerary& own : board.fleet()) {
    const Itinerary& before = board.order.before(static_cast<int>(robots.size()));
    robots.push_back({own.progress.reached, own.progress.stopping, before.rules, own.rules});
  }
  if (const std::optional<LiveCheck::Fault> fault = board.check.fault(robots)) {
    const auto where = [&](int robot, double distance) {
      const Itinerary& own = board.fleet()[robot];
      return own.name + " in " + decimal(distance - own.progress.reached, 2) + " m";
    };
    throw PlanningError{Status::kInternalError,
                        "no rule keeps " + where(fault->first, fault->first_at) + " clear of " +
                            where(fault->second, fault->second_at),
                        {fault->first, fault->second}};
  }
}

// Plans in a world where the stalled robots are obstacles, because the search finds tight gaps more
// reliably between obstacles than between robots. Returns true if a route was adopted.
bool dispatch_round_stalled(LiveBoard& board, const World& world, const PlanRequest& request,
                            const Deadline& deadline) {
  try {
    return Dispatcher(board, request,
                      {world, board.settings, board.buffers, deadline, board.order.zones()})
        .plan();
  } catch (const PlanningError&) {
    return false;  // Stalled robots block the route. The ordinary dispatch finds out which.
  }
}

RouteResult dispatch(LiveBoard& board, PlanRequest request, const Deadline& deadline) {
  if (const auto world = request.effort > 0 ? board.world_with_stalled_robots(deadline) : nullptr) {
    if (dispatch_round_stalled(board, *world, request, deadline))
      return {Status::kSolved, "", {}, board.stop_at};
    request.effort = 0;
  }
  Dispatcher dispatcher(board, request, board.context(deadline));
  if (dispatcher.plan()) return {Status::kSolved, "", {}, board.stop_at};
  return {Status::kNoPlan, "other robots are in its way", dispatcher.blockers(), 0,
          dispatcher.has_moved_up()};
}

}  // namespace

std::optional<PlanningError> LiveSite::fault_of(const std::string& name, const Robot& stop,
                                                const Vehicle& leaving,
                                                const Settings& settings) const {
  Robot robot = on_the_map(stop, origin);
  if (robot.has_free_goal()) return std::nullopt;
  try {
    // The other end of each trip is nowhere, so that the robot does not count as staying.
    const Pose nowhere = Pose::at(-1e9, -1e9, 0);
    robot.start = nowhere;
    refuse_blocked_goals({{name}, {clear_of_load_areas(robot, *world, settings)}, {}}, *world,
                         settings);
    robot = stop;
    robot.vehicle = leaving;
    robot = on_the_map(robot, origin);
    robot.start = robot.goal;
    robot.approach = 0;
    refuse_blocked_goals({{name}, {robot}, {}}, *world, settings);
    robot.goal = nowhere;
    refuse_blocked_starts({{name}, {clear_of_load_areas(robot, *world, settings)}, {}}, *world,
                          settings);
  } catch (const PlanningError& error) {
    return error;
  }
  return std::nullopt;
}

std::optional<PlanningError> LiveSite::fault_at(const Vehicle& vehicle, const Pose& pose,
                                                const Settings& settings) const {
  Robot robot = on_the_map({vehicle, pose, pose}, origin);
  robot.start = robot.goal;
  try {
    refuse_blocked_goals({{""}, {robot}, {}}, *world, settings);
  } catch (const PlanningError& error) {
    return error;
  }
  return std::nullopt;
}

Region::Region(const LiveSite& site, const Vehicle& vehicle, const Pose& pose, bool obeys_rules,
               const Settings& settings, const Deadline& deadline)
    : footprint_(vehicle.footprint),
      site_(site),
      field_(*site.world->passages(std::min(footprint_.length(), footprint_.width()) / 2,
                                   footprint_.reach()),
             TravelRules(obeys_rules ? site.world->rules() : nullptr, vehicle, settings),
             middle_at(pose, obeys_rules), middle_at(pose, obeys_rules),
             DistanceField::Extent{1, kInfinity}, deadline) {}

Point Region::middle_at(const Pose& pose, bool arriving) const {
  const Box box = footprint_.at(site_.world->outside_dock(relative(site_.origin, pose), arriving));
  return {box.x, box.y};
}

LiveSchedule::LiveSchedule(const Settings& settings)
    : board_(std::make_unique<LiveBoard>(settings)),
      improvement_(std::make_unique<Improvement>(*board_)) {}

LiveSchedule::~LiveSchedule() = default;

void LiveSchedule::observe(const std::vector<RobotProgress>& progress, double now,
                           double most_age) {
  if (std::abs(now - board_->forecast_made_at) >= most_age ||
      !board_->order.begin_round_with_old_forecast(progress)) {
    board_->order.begin_round(progress);
    board_->forecast_made_at = now;
  }
  board_->age = std::abs(now - board_->forecast_made_at);
  for (int robot = 0; robot < static_cast<int>(board_->fleet().size()); ++robot) {
    const Itinerary& own = board_->fleet()[robot];
    if (own.present && own.stages.empty())
      board_->check.resize(robot, own.asked(own.progress.is_laden).footprint);
  }
  board_->check_before = board_->check;
  board_->new_legs.clear();
}

ScheduleChanges LiveSchedule::changes() {
  LiveBoard& board = *board_;
  ScheduleChanges changes;
  for (int robot = 0; robot < static_cast<int>(board.fleet().size()); ++robot) {
    const Itinerary& own = board.fleet()[robot];
    if (!own.present) continue;
    const auto [cut, has_new_rules] = board.order.change(robot);
    if (has_new_rules) changes.rules[robot].assign(own.rules.rbegin(), own.rules.rend());
    if (cut == kInfinity) continue;
    RobotChange& change = changes.robots.emplace_back(std::move(board.new_legs[robot]));
    change.robot = robot;
    change.splice = cut;
  }
  if (!changes.robots.empty() || !changes.rules.empty()) refuse_unsafe(changes, board);
  return changes;
}

std::vector<std::optional<Arrival>> LiveSchedule::arrivals() {
  // The times that searches have found are rough, so time the fleet afresh if that is cheap.
  std::optional<Forecast> fresh;
  if (!board_->order.has_old_forecast())
    fresh.emplace(board_->fleet(), board_->world->obstacles(), board_->settings.clearance);
  const Forecast& forecast = fresh ? *fresh : board_->forecast();
  std::vector<std::optional<Arrival>> all(board_->fleet().size());
  for (int robot = 0; robot < static_cast<int>(all.size()); ++robot) {
    if (!board_->fleet()[robot].next_stop()) continue;
    all[robot] = forecast.arrival_of(robot);
    all[robot]->seconds -= board_->age;
  }
  return all;
}

void LiveSchedule::undo() {
  board_->order.undo_round();
  board_->check = board_->check_before;
  board_->new_legs.clear();
}

void LiveSchedule::set_site(const LiveSite& site, const std::vector<Station>& stations) {
  LiveBoard& board = *board_;
  const auto& [world, origin] = site;
  // The learnt lanes stay valid as long as the map keeps its position and size.
  const bool same_frame = board.world && distance(origin, board.origin) == 0 &&
                          origin.yaw == board.origin.yaw &&
                          world->obstacles().width() == board.world->obstacles().width() &&
                          world->obstacles().height() == board.world->obstacles().height();
  if (!same_frame) {
    board.order.reframe(board.origin, origin);
    board.lanes.reset();
  }
  board.world = world;
  board.origin = origin;
  board.stations = stations;
  if (board.settings.cache == CacheKind::kContext) {
    board.goal_fields.emplace(board.settings.cache_capacity);
    board.routes.emplace(board.settings.cache_capacity);
  }
  improvement_->retry_all_routes();
  board.order.stop_short_of(*world, board.settings);
  board.order.set_zones({*world, board.settings.clearance});
}

void LiveSchedule::place(int robot, const std::string& name, const Vehicle& empty, Vehicle laden,
                         bool is_laden, const Pose& pose, double distance) {
  // An itinerary's poses are nose first, so a load must not change which end is the nose.
  if (empty.is_planned_tail_first())
    laden.forward_speed = std::min(laden.forward_speed, 0.99 * laden.reverse_speed);
  else
    laden.reverse_speed = std::min(laden.reverse_speed, laden.forward_speed);
  Itinerary standing{true, name, empty, laden, {distance, distance, distance}};
  standing.progress.is_laden = is_laden;
  standing.start = empty.turned_if_tail_first(relative(board_->origin, pose));
  standing.start_distance = distance;
  board_->check.place(robot, {distance, pose, standing.asked(is_laden).footprint});
  board_->order.place(robot, std::move(standing));
}

void LiveSchedule::remove(int robot) {
  board_->order.remove(robot);
  board_->check.remove(robot);
}

void LiveSchedule::stop(int robot, double distance) {
  LiveOrder& order = board_->order;
  Itinerary& own = order.edit(robot);
  // Split the current move, so that a robot that stands for long does not reserve the part that it
  // has already driven.
  own.split_at(own.progress.reached);
  own.was_stopped = true;
  if (order.cut_as_soon_as(robot, distance)) order.stop_followers_of(robot);
}

void LiveSchedule::set_stalled(int robot, bool stalled) {
  board_->order.edit(robot).stalled = stalled;
  if (stalled) board_->order.stop_followers_of(robot);
}

bool LiveSchedule::settle(int robot) {
  LiveBoard& board = *board_;
  const Itinerary& own = board.fleet().at(robot);
  if (own.stages.empty()) return true;
  if (own.progress.committed > own.start_distance + kSamePlace) return false;
  const Footprint footprint = own.vehicle(own.progress.is_laden).footprint;
  const Reservation staying{Sweep::standing(footprint, own.start), 0, kInfinity,
                            board.settings.clearance, robot};
  std::vector<Nearby> near;
  if (has_conflict(staying, board.forecast().table(), near) ||
      board.order.zones().touches_any(staying.sweep) ||
      board.world->forbids_parking(staying.sweep.cover(), 0))
    return false;
  board.order.cut(robot, own.start_distance);
  return true;
}

RouteResult LiveSchedule::plan_route(int robot, Robot stop, double dwell, bool picks,
                                     double start_in, int effort, const Deadline& deadline) {
  LiveBoard& board = *board_;
  const bool is_laden = board.fleet().at(robot).progress.is_laden;
  stop.vehicle = board.fleet()[robot].asked(is_laden);
  board.note_stop(robot, {stop.goal, stop.departure});
  stop = on_the_map(stop, board.origin);
  board.order.prepare_for_new_stop(robot, start_in + board.age);
  try {
    return dispatch(board, {robot, stop, dwell, effort, picks && !is_laden}, deadline);
  } catch (const PlanningError& error) {
    return {error.status, error.message};
  } catch (const Stopped&) {
    if (deadline.cancelled()) return {Status::kCancelled, "planning was cancelled"};
    return {Status::kTimeout, "no route was found in time"};
  }
}

bool LiveSchedule::move_aside(int robot, const LiveSite* way_out, int effort,
                              const Deadline& deadline) {
  LiveBoard& board = *board_;
  const PlanRequest request{robot, {board.fleet().at(robot).vehicle(false), {}, {}}, 0, effort};
  const World* floor = way_out ? way_out->world.get() : nullptr;
  try {
    return Dispatcher(board, request, board.context(deadline), floor).move_aside();
  } catch (const PlanningError& error) {
    if (error.status == Status::kInternalError) throw;
  } catch (const Stopped&) {
  }
  return false;
}

std::pair<std::map<int, double>, TrialCounts> LiveSchedule::improve(const Promises& promised,
                                                                    double now,
                                                                    const Deadline& budget) {
  const TrialCounts counts = improvement_->run(promised, now, budget);
  std::map<int, double> stops;
  for (const auto& [robot, change] : board_->new_legs)
    stops[robot] = board_->fleet()[robot].next_stop()->last().end;
  return {stops, counts};
}

void LiveSchedule::learn_lanes(const Vehicle& asked, const Deadline& deadline) {
  LiveBoard& board = *board_;
  const Vehicle vehicle = Robot{asked, {}, {}}.nose_first().vehicle;
  Lanes& lanes = board.lanes_for(vehicle);
  const std::size_t count = board.stations.size();
  const auto station = [&](std::size_t number) {
    const Pose pose = relative(board.origin, board.stations[number % count].pose);
    return asked.turned_if_tail_first(board.world->outside_dock(pose, true));
  };
  const Obstacles& map = board.world->obstacles();
  const std::size_t routes = std::min(kMostRoutesForLanes, count * (count - 1));
  // Running out of time is harmless, because lanes are also learnt from the jobs.
  deadline.run_until_over([&] {
    for (std::size_t n = 0; n < routes; ++n) {
      // Multiplying by primes spreads the pairs over all stations.
      const std::size_t first = n * 7919 % count;
      const Pose from = station(first),
                 to = station(first + 1 + (n * 104729 + n / count) % (count - 1));
      if (map.hits(vehicle.footprint.at(from), 0) || map.hits(vehicle.footprint.at(to), 0))
        continue;
      LegSearch search(board.context(deadline), board.forecast(), 0, {vehicle, from, to},
                       {from, 0, -1});
      if (search.try_alone() == Reachability::kReached)
        lanes.add(search.alone(), vehicle.footprint);
    }
  });
}

}  // namespace carchase
