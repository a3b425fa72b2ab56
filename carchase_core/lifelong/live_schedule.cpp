#include "carchase_core/lifelong/live_schedule.hpp"

#include <map>

#include "carchase_core/lifelong/dispatcher.hpp"
#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

// The share of a robot's forecast waiting that does not happen, averaged over shifts. Many forecast
// waits are for legs to parking spots, which the other robots' next jobs replace.
constexpr double kWaitsSpared = 0.1;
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
    waypoints.push_back({driven, pose});
  }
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
    const std::size_t number = robots.size();
    robots.push_back({own.progress.reached, own.progress.stopping, {}, own.rules});
    if (number < board.order.before().size())
      robots.back().before = board.order.before()[number].rules;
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
    return Dispatcher(board, request, {world, board.settings, board.buffers, deadline}).plan();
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
  return {Status::kNoPlan, "other robots are in its way", dispatcher.blockers()};
}

}  // namespace

std::optional<PlanningError> LiveSite::fault_of(const std::string& name, const Robot& stop,
                                                const Settings& settings) const {
  Robot robot = on_the_map(stop, origin);
  if (robot.has_free_goal()) return std::nullopt;
  try {
    refuse_blocked_goals({{name}, {robot}, {}}, *world, settings);
    robot.start = robot.goal;
    refuse_blocked_starts({{name}, {robot}, {}}, *world, settings);
  } catch (const PlanningError& error) {
    return error;
  }
  return std::nullopt;
}

Region::Region(const LiveSite& site, const Vehicle& vehicle, const Pose& pose,
               const Settings& settings, const Deadline& deadline)
    : footprint_(vehicle.footprint),
      origin_(site.origin),
      field_(*site.world->passages(std::min(footprint_.length(), footprint_.width()) / 2,
                                   footprint_.reach()),
             TravelRules(nullptr, vehicle, settings), middle_at(pose), middle_at(pose),
             DistanceField::Extent{1, kInfinity}, deadline) {}

Point Region::middle_at(const Pose& pose) const {
  const Box box = footprint_.at(relative(origin_, pose));
  return {box.x, box.y};
}

LiveSchedule::LiveSchedule(const Settings& settings)
    : board_(std::make_unique<LiveBoard>(settings)) {}

LiveSchedule::~LiveSchedule() = default;

void LiveSchedule::observe(const std::vector<RobotProgress>& progress) {
  board_->order.begin_round(progress);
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

std::vector<double> LiveSchedule::arrivals() {
  const Forecast& forecast = board_->forecast();
  std::vector<double> seconds;
  for (const Itinerary& own : board_->fleet()) {
    const auto stop = std::find_if(own.stages.begin(), own.stages.end(), [](const Stage& stage) {
      return stage.end == Stage::End::kStop;
    });
    if (stop == own.stages.end()) {
      seconds.push_back(-1);
      continue;
    }
    const double there = stop->last().end;
    double unhindered = own.progress.ready_in;
    own.find_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      unhindered += move.seconds * own.progress.pace;
      return move.end >= there;
    });
    const double time = forecast.time_at(static_cast<int>(seconds.size()), there);
    seconds.push_back(time - kWaitsSpared * std::max(0.0, time - unhindered));
  }
  return seconds;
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
  board.order.stop_short_of(*world, board.settings);
}

void LiveSchedule::place(int robot, const std::string& name, const Vehicle& vehicle,
                         const Pose& pose, double distance) {
  const Robot planned = Robot{vehicle, relative(board_->origin, pose), pose}.nose_first();
  Itinerary standing{true, name, vehicle, planned.vehicle, {distance, distance, distance}};
  standing.start = planned.start;
  standing.start_distance = distance;
  board_->order.place(robot, std::move(standing));
  board_->check.place(robot, vehicle.footprint, {distance, pose});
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
  const Reservation staying{Sweep::standing(own.vehicle.footprint, own.start), 0, kInfinity,
                            board.settings.clearance, robot};
  std::vector<Nearby> near;
  if (has_conflict(staying, board.forecast().table(), near)) return false;
  board.order.cut(robot, own.start_distance);
  return true;
}

RouteResult LiveSchedule::plan_route(int robot, Robot stop, double dwell, double start_in,
                                     int effort, const Deadline& deadline) {
  LiveBoard& board = *board_;
  stop.vehicle = board.fleet().at(robot).asked;
  board.note_stop(robot, {stop.goal, stop.departure});
  stop = on_the_map(stop, board.origin);
  Itinerary& own = board.order.edit(robot);
  own.progress.ready_in = start_in;
  for (Stage& stage : own.stages) {
    if (stage.end == Stage::End::kStop) stage.end_with(Stage::End::kNowhere, 0, stage.departure);
  }
  try {
    return dispatch(board, {robot, stop, dwell, effort}, deadline);
  } catch (const PlanningError& error) {
    return {error.status, error.message};
  } catch (const Stopped&) {
    if (deadline.cancelled()) return {Status::kCancelled, "planning was cancelled"};
    return {Status::kTimeout, "no route was found in time"};
  }
}

void LiveSchedule::learn_lanes(const Vehicle& asked, const Deadline& deadline) {
  LiveBoard& board = *board_;
  const Vehicle vehicle = Robot{asked, {}, {}}.nose_first().vehicle;
  Lanes& lanes = board.lanes_for(vehicle);
  const std::size_t count = board.stations.size();
  const auto station = [&](std::size_t number) {
    return asked.turned_if_tail_first(relative(board.origin, board.stations[number % count].pose));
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

std::vector<double> LiveSchedule::travel_times(const std::vector<std::pair<int, Pose>>& robots,
                                               const Pose& goal, const Deadline& deadline) {
  LiveBoard& board = *board_;
  const Pose target = relative(board.origin, goal);
  std::vector<double> seconds;
  // A field covers the whole map, so all robots of one size can share it.
  std::map<double, std::optional<DistanceField>> fields;
  for (const auto& [robot, from] : robots) {
    const Itinerary& own = board.fleet().at(robot);
    const Footprint& footprint = own.vehicle.footprint;
    const double radius = std::min(footprint.length(), footprint.width()) / 2;
    std::optional<DistanceField>& field = fields[radius];
    if (!field) {
      const Box at_goal = own.asked.footprint.at(target);
      const Point there{at_goal.x, at_goal.y};
      field.emplace(*board.world->passages(radius, footprint.reach()),
                    TravelRules(board.world->rules(), own.vehicle, board.settings), there, there,
                    DistanceField::Extent{1, kInfinity}, deadline);
    }
    const Box box = own.asked.footprint.at(relative(board.origin, from));
    seconds.push_back(field->at({box.x, box.y}).distance / own.vehicle.top_speed());
  }
  return seconds;
}

}  // namespace carchase
