#include "carchase_core/live_schedule.hpp"

#include <deque>
#include <map>

#include "carchase_core/solvers/blocked_ends.hpp"
#include "carchase_core/solvers/dispatcher.hpp"
#include "carchase_core/traffic/conflicts.hpp"
#include "carchase_core/trajectory/leg.hpp"
#include "carchase_core/trajectory/live_order.hpp"
#include "carchase_core/trajectory/sampling.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {
namespace {

// In metres, as for a plan: what the final check lets pass, and how much side room is measured.
constexpr double kCheckTolerance = 2e-4, kAmpleRoom = 0.5;
// The share of a robot's forecast waits that it is spared, in the mean over shifts. Many are for
// legs to bays, which their robots' next jobs replace.
constexpr double kWaitsSpared = 0.1;
constexpr std::size_t kMostRoutesSurveyed = 150;

Pose placed(const Pose& frame, const Pose& pose) {
  return Pose::at(frame.x + frame.cos * pose.x - frame.sin * pose.y,
                  frame.y + frame.sin * pose.x + frame.cos * pose.y, wrap(frame.yaw + pose.yaw));
}

bool is_tail_first(const Vehicle& vehicle) {
  return Robot{vehicle, {}, {}}.is_planned_tail_first();
}

Robot nose_first(const Robot& robot) {
  return robot.is_planned_tail_first() ? robot.tail_first() : robot;
}

Zone zone_round(const Box& box) {
  Zone zone{{}, true};
  for (const auto& [ahead, aside] : {std::pair(1, 1), {-1, 1}, {-1, -1}, {1, -1}}) {
    const double along = ahead * box.half_length, across = aside * box.half_width;
    zone.corners.push_back(
        {box.x + along * box.cos - across * box.sin, box.y + along * box.sin + across * box.cos});
  }
  return zone;
}

// What is left of the dock's departure for a robot at that pose; 0 unless it is on that straight.
double departure_left(const Station& dock, const Pose& pose) {
  constexpr double kNear = 0.15, kAligned = 0.15, kNothing = 0.05;
  const Pose seen = relative(dock.pose, pose);
  const double done = dock.departure > 0 ? seen.x : -seen.x, left = std::abs(dock.departure) - done;
  const bool on_it =
      std::abs(seen.y) < kNear && std::abs(wrap(seen.yaw)) < kAligned && done > -kNear;
  return on_it && left > kNothing ? std::copysign(left, dock.departure) : 0;
}

Robot on_the_map(Robot stop, const Pose& origin) {
  stop.goal = relative(origin, stop.goal);
  stop.goal.yaw = std::atan2(stop.goal.sin, stop.goal.cos);
  return nose_first(stop);
}

}  // namespace

std::string LiveSite::fault_of(const std::string& name, const Robot& stop,
                               const Settings& settings) const {
  Robot robot = on_the_map(stop, origin);
  if (robot.has_free_goal()) return "";
  try {
    refuse_blocked_goals({{name}, {robot}, {}}, *world, settings);
    robot.start = robot.goal;
    refuse_blocked_starts({{name}, {robot}, {}}, *world, settings);
  } catch (const Refusal& refusal) {
    return refusal.message;
  }
  return "";
}

class LiveSchedule::State final : public DispatchBoard {
 public:
  explicit State(const Settings& options) : settings(options) {}

  const std::vector<Itinerary>& fleet() const override { return robots; }

  Forecast& forecast() override {
    if (!forecast_) forecast_.emplace(robots, world->obstacles(), settings.clearance);
    return *forecast_;
  }

  // For any change.
  LiveOrder order() {
    forecast_.reset();
    cut.resize(robots.size(), kInfinity);
    waits_changed.resize(robots.size());
    return LiveOrder(robots, cut, waits_changed, settings.clearance);
  }

  void begin_round() {
    cut.clear();
    waits_changed.clear();
    new_legs.clear();
    order();
  }

  void adopt(int robot, const std::vector<DraftLeg>& drafts,
             const std::vector<int>& neighbours) override {
    std::vector<Stage> stages;
    std::vector<NewLeg> made;
    std::vector<NewWait> waits;
    double distance = drafts[0].from.distance;
    for (const DraftLeg& draft : drafts) {
      if (draft.path->steps.empty()) {
        if (draft.end == Stage::End::kStop) stop_at = distance;
        continue;
      }
      const Vehicle& vehicle = robots[robot].vehicle;
      const Timetable timetable = timetable_alone(draft.path, vehicle, *deadline);
      const bool rolls_in = draft.from.entry.length * draft.path->steps[0].primitive.length > 0;
      const auto leg = std::make_shared<Leg>(
          make_leg(*draft.path, timetable, vehicle, distance, rolls_in, draft.from.departure));
      const bool from_a_queue = !stages.empty() && stages.back().end == Stage::End::kQueue;
      find_waits(robot, *leg, *draft.path, from_a_queue, settings.clearance, forecast(), waits);
      stages.push_back(
          {leg, static_cast<int>(leg->moves.size()), draft.end, draft.dwell, draft.departure});
      made.push_back(checked(robots[robot], stages.back(), timetable));
      distance = leg->moves.back().end;
      if (draft.end == Stage::End::kStop) stop_at = distance;
    }
    LiveOrder changing = order();
    changing.cut(robot, drafts[0].from.distance);
    changing.add(waits);
    Itinerary& own = robots[robot];
    if (drafts[0].path->steps.empty() && drafts[0].end == Stage::End::kStop) {
      if (own.stages.empty())
        own.rest_departure = drafts[0].departure;
      else
        own.stages.back().end_with(Stage::End::kStop, drafts[0].dwell, drafts[0].departure);
    }
    own.stages.insert(own.stages.end(), stages.begin(), stages.end());
    RobotChange& change = new_legs[robot];
    // Within a round, a robot's legs are only ever replaced from a joint between them or in them.
    while (!change.legs.empty() && change.legs.back().begin >= drafts[0].from.distance)
      change.legs.pop_back();
    if (!change.legs.empty())
      change.legs.back().end = std::min(change.legs.back().end, drafts[0].from.distance);
    for (NewLeg& leg : made) change.legs.push_back(std::move(leg));
    change.neighbours.insert(change.neighbours.end(), neighbours.begin(), neighbours.end());
  }

  double departure_from(int robot, const Pose& pose) override {
    const Itinerary& own = robots[robot];
    const bool turned = is_tail_first(own.asked);
    const Pose there = placed(origin, turned ? turned_round(pose) : pose);
    double left = 0;
    const auto look_at = [&](const Station& dock) {
      if (left == 0) left = departure_left(dock, there);
    };
    std::for_each(docks.begin(), docks.end(), look_at);
    std::for_each(last_docks[robot].begin(), last_docks[robot].end(), look_at);
    return own.asked.speed(left > 0 ? 1 : -1) == 0 ? 0 : turned ? -left : left;
  }

  // For a map whose corner has moved.
  void reframe(const Pose& new_origin) {
    const auto moved = [&](const Pose& pose) { return relative(new_origin, placed(origin, pose)); };
    for (std::vector<Itinerary>* fleet : {&robots, &before}) {
      for (Itinerary& own : *fleet) own.move_by(moved);
    }
    origin = new_origin;
  }

  Bays& bays_for(const Vehicle& vehicle) {
    if (!bays) bays.emplace(*world, stations, settings.clearance, vehicle.footprint.size());
    return *bays;
  }

  // In which those robots are keep-out zones; null if there are none.
  std::shared_ptr<const World> world_with_the_stalled(const Deadline& until) {
    const auto is_stalled = [](const Itinerary& own) { return own.stalled; };
    if (std::none_of(robots.begin(), robots.end(), is_stalled)) return nullptr;
    const Site& site = world->site();
    Overlays overlays = site.overlays ? *site.overlays : Overlays{};
    for (const Itinerary& own : robots) {
      if (!own.stalled) continue;
      overlays.zones.push_back(zone_round(own.vehicle.footprint.at(own.end_pose())));
      own.any_move_ahead([&](const Stage& stage, int index) {
        overlays.zones.push_back(zone_round(stage.leg->moves[index].sweep.cover()));
        return false;
      });
    }
    return worlds_.world_for({site.map, std::make_shared<Overlays>(std::move(overlays))}, until);
  }

  LegContext context(const Deadline& until) {
    deadline = &until;
    return {*world,
            settings,
            buffers,
            until,
            goal_fields ? &*goal_fields : nullptr,
            routes ? &*routes : nullptr};
  }

  Settings settings;
  std::shared_ptr<const World> world;
  Pose origin = Pose::at(0, 0, 0);
  std::vector<Pose> stations;
  // In the caller's frame: the stations that have a departure, and each robot's last stops that
  // had.
  std::vector<Station> docks;
  std::map<int, std::deque<Station>> last_docks;
  std::optional<Bays> bays;
  std::optional<RouteCache> routes;
  std::optional<GoalFields> goal_fields;
  std::vector<Itinerary> robots;
  SearchBuffers buffers;

  // Of this round.
  std::vector<Itinerary> before;
  std::vector<double> cut;
  std::vector<bool> waits_changed;
  std::map<int, RobotChange> new_legs;
  double stop_at = 0;
  const Deadline* deadline = nullptr;

 private:
  NewLeg checked(const Itinerary& own, const Stage& stage, const Timetable& timetable) {
    const Leg& leg = *stage.leg;
    const auto as_asked = [&](const Pose& pose) {
      return is_tail_first(own.asked) ? turned_round(pose) : pose;
    };
    const Robot on_map{own.asked, as_asked(leg.path.start), as_asked(stage.end_pose())};
    const Robot in_frame{own.asked, placed(origin, on_map.start), placed(origin, on_map.goal)};
    const double spacing =
        settings.sample_spacing > 0 ? settings.sample_spacing : own.asked.turning_radius / 10;
    NewLeg made{sample(leg.path, timetable, in_frame, origin, spacing),
                {},
                leg.moves[0].begin,
                leg.moves.back().end,
                leg.rolls_in,
                stage.end};
    const Samples& samples = made.samples;
    Submission plan;
    const Trajectory trajectory(own.asked, origin, samples.count, samples[Samples::kTime],
                                samples[Samples::kX], samples[Samples::kY], samples[Samples::kYaw]);
    plan.trajectory = [&](int) { return trajectory; };
    plan.rates.push_back({samples[Samples::kVelocity], samples[Samples::kCurvature],
                          samples.speed_limit.empty() ? nullptr : samples.speed_limit.data()});
    Workers workers(1);
    const Verdict verdict =
        check({{own.name}, {on_map}, {}}, plan, *world,
              {settings.clearance, settings.start_tolerance, kCheckTolerance}, workers, *deadline);
    if (!verdict.faults.empty()) {
      throw Refusal{
          Status::kInternalError,
          "a leg failed the final check, which is a bug in carchase: " + verdict.faults[0],
          {}};
    }
    if (settings.clearance > 0)
      made.room =
          side_room(trajectory, world->obstacles(), std::max(kAmpleRoom, 2 * settings.clearance));
    return made;
  }

  std::optional<Forecast> forecast_;
  WorldStore worlds_;
};

LiveSchedule::LiveSchedule(const Settings& settings) : state_(std::make_unique<State>(settings)) {}

LiveSchedule::~LiveSchedule() = default;

void LiveSchedule::observe(const std::vector<RobotProgress>& progress) {
  State& state = *state_;
  state.begin_round();
  for (std::size_t robot = 0; robot < std::min(progress.size(), state.robots.size()); ++robot) {
    if (!state.robots[robot].present) continue;
    state.robots[robot].progress = progress[robot];
    state.robots[robot].forget_the_past();
  }
  const auto is_over = [&](const Wait& wait) {
    const Itinerary& leader = state.robots[wait.leader];
    return !leader.present || wait.is_over(leader.progress.reached, leader.progress.ready_in);
  };
  for (Itinerary& own : state.robots)
    own.waits.erase(std::remove_if(own.waits.begin(), own.waits.end(), is_over), own.waits.end());
  state.before = state.robots;
}

ScheduleChanges LiveSchedule::changes() {
  State& state = *state_;
  ScheduleChanges changes;
  for (int robot = 0; robot < static_cast<int>(state.robots.size()); ++robot) {
    const Itinerary& own = state.robots[robot];
    if (!own.present) continue;
    if (state.waits_changed[robot]) {
      std::vector<tracking::Rule>& rules = changes.rules[own.name];
      for (auto wait = own.waits.rbegin(); wait != own.waits.rend(); ++wait)
        rules.push_back({wait->hold, state.robots[wait->leader].name, wait->release, wait->notice});
    }
    if (state.cut[robot] == kInfinity) continue;
    RobotChange& change = changes.robots.emplace_back(std::move(state.new_legs[robot]));
    change.robot = robot;
    change.splice = state.cut[robot];
  }
  return changes;
}

std::vector<double> LiveSchedule::arrivals() {
  const Forecast& forecast = state_->forecast();
  std::vector<double> seconds;
  for (const Itinerary& own : state_->robots) {
    const auto stop = std::find_if(own.stages.begin(), own.stages.end(), [](const Stage& stage) {
      return stage.end == Stage::End::kStop;
    });
    if (stop == own.stages.end()) {
      seconds.push_back(-1);
      continue;
    }
    const double there = stop->last().end;
    double unhindered = own.progress.ready_in;
    own.any_move_ahead([&](const Stage& stage, int index) {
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
  state_->robots = state_->before;
  state_->begin_round();
}

void LiveSchedule::set_site(const LiveSite& site, const std::vector<Station>& stations) {
  State& state = *state_;
  const auto& [world, origin] = site;
  state.order();
  // What has been learnt of the lanes holds for as long as the map lies where it did.
  const bool same_frame = state.world && distance(origin, state.origin) == 0 &&
                          origin.yaw == state.origin.yaw &&
                          world->obstacles().width() == state.world->obstacles().width() &&
                          world->obstacles().height() == state.world->obstacles().height();
  if (!same_frame) state.reframe(origin);
  state.stations.clear();
  state.docks.clear();
  for (const auto& [pose, departure] : stations) {
    state.stations.push_back(relative(origin, pose));
    if (departure != 0) state.docks.push_back({pose, departure});
  }
  std::optional<Lanes> lanes;
  if (same_frame && state.bays) lanes = std::move(state.bays->lanes);
  state.bays.reset();
  state.world = world;
  if (lanes) {
    state.bays.emplace(*state.world, state.stations, state.settings.clearance, 1e9);
    state.bays->lanes = std::move(*lanes);
  }
  if (state.settings.cache == CacheKind::kContext) {
    state.goal_fields.emplace(state.settings.cache_capacity);
    state.routes.emplace(state.settings.cache_capacity);
  }
  state.order().stop_short_of(*world, state.settings);
}

void LiveSchedule::place(int robot, const std::string& name, const Vehicle& vehicle,
                         const Pose& pose, double distance) {
  State& state = *state_;
  state.order();
  if (robot >= static_cast<int>(state.robots.size())) state.robots.resize(robot + 1);
  Itinerary& own = state.robots[robot];
  const bool stalled = own.stalled;
  remove(robot);
  const Robot planned = nose_first({vehicle, relative(state.origin, pose), pose});
  own = {true,
         name,
         vehicle,
         planned.vehicle,
         {distance, distance, distance, 0},
         stalled,
         planned.start,
         distance,
         0,
         {},
         {}};
  state.cut[robot] = distance;
  state.order().stop_followers_of(robot);
}

void LiveSchedule::remove(int robot) {
  State& state = *state_;
  if (robot >= static_cast<int>(state.robots.size())) return;
  state.order().cut(robot, -kInfinity);
  state.robots[robot] = {};
  for (Itinerary& own : state.robots) {
    const auto for_it = [&](const Wait& wait) { return wait.leader == robot; };
    own.waits.erase(std::remove_if(own.waits.begin(), own.waits.end(), for_it), own.waits.end());
  }
}

void LiveSchedule::stop(int robot, double distance) {
  state_->order();
  Itinerary& own = state_->robots.at(robot);
  // A robot that stays there for long should hold no more floor than it has yet to drive.
  own.split_at(own.progress.reached);
  if (state_->order().cut_as_soon_as(robot, distance)) state_->order().stop_followers_of(robot);
}

void LiveSchedule::set_stalled(int robot, bool stalled) {
  state_->order();
  state_->robots.at(robot).stalled = stalled;
  if (stalled) state_->order().stop_followers_of(robot);
}

bool LiveSchedule::settle(int robot) {
  State& state = *state_;
  const Itinerary& own = state.robots.at(robot);
  if (own.stages.empty()) return true;
  if (own.progress.committed > own.rest_distance + kSamePlace) return false;
  const Reservation staying{Sweep::standing(own.vehicle.footprint, own.rest), 0, kInfinity,
                            state.settings.clearance, robot};
  std::vector<Nearby> near;
  if (has_conflict(staying, state.forecast().table(), near)) return false;
  state.order().cut(robot, own.rest_distance);
  return true;
}

SendResult LiveSchedule::send(int robot, Robot stop, double dwell, double start_in, int effort,
                              const Deadline& deadline) {
  State& state = *state_;
  stop.vehicle = state.robots.at(robot).asked;
  if (std::deque<Station>& last = state.last_docks[robot];
      stop.departure != 0 && (last.empty() || distance(last.back().pose, stop.goal) > 0)) {
    last.push_back({stop.goal, stop.departure});
    if (last.size() > 2) last.pop_front();
  }
  stop = on_the_map(stop, state.origin);
  state.order();
  state.robots[robot].progress.ready_in = start_in;
  for (Stage& stage : state.robots[robot].stages) {
    if (stage.end == Stage::End::kStop) stage.end_with(Stage::End::kNowhere, 0, stage.departure);
  }
  Bays& bays = state.bays_for(stop.vehicle);
  Dispatcher dispatcher(state, bays, state.context(deadline));
  try {
    // Tight spots are found more surely between obstacles than between robots.
    if (const auto world = effort > 0 ? state.world_with_the_stalled(deadline) : nullptr) {
      try {
        Dispatcher round(state, bays, {*world, state.settings, state.buffers, deadline});
        if (round.send({robot, stop, dwell, start_in, effort}))
          return {Status::kSolved, "", {}, state.stop_at};
      } catch (const Refusal&) {
        // They bar the way. The try below tells which of them.
      }
      effort = 0;
    }
    if (dispatcher.send({robot, stop, dwell, start_in, effort}))
      return {Status::kSolved, "", {}, state.stop_at};
    return {Status::kNoPlan, "other robots are in its way", dispatcher.blockers()};
  } catch (const Refusal& refusal) {
    return {refusal.status, refusal.message};
  } catch (const Stopped&) {
    if (deadline.cancelled()) return {Status::kCancelled, "planning was cancelled"};
    return {Status::kTimeout, "no way was found in time"};
  }
}

void LiveSchedule::survey(const Vehicle& asked, const Deadline& deadline) {
  State& state = *state_;
  const Vehicle vehicle = nose_first({asked, {}, {}}).vehicle;
  Bays& bays = state.bays_for(vehicle);
  const std::size_t count = state.stations.size();
  const auto station = [&](std::size_t number) {
    const Pose& pose = state.stations[number % count];
    return is_tail_first(asked) ? turned_round(pose) : pose;
  };
  const Obstacles& map = state.world->obstacles();
  const std::size_t routes = std::min(kMostRoutesSurveyed, count * (count - 1));
  try {
    for (std::size_t n = 0; n < routes; ++n) {
      // Primes spread the pairs over all stations.
      const std::size_t first = n * 7919 % count;
      const Pose from = station(first),
                 to = station(first + 1 + (n * 104729 + n / count) % (count - 1));
      if (map.hits(vehicle.footprint.at(from), 0) || map.hits(vehicle.footprint.at(to), 0))
        continue;
      LegSearch search(state.context(deadline), state.forecast(), 0, {vehicle, from, to},
                       {from, 0, -1});
      if (search.try_alone() == Reachability::kReached)
        bays.lanes.add(search.alone(), vehicle.footprint);
    }
  } catch (const Stopped&) {
    // The lanes are learnt from the jobs too.
  }
}

std::vector<double> LiveSchedule::travel_times(const std::vector<std::pair<int, Pose>>& robots,
                                               const Pose& goal, const Deadline& deadline) {
  State& state = *state_;
  const Pose target = relative(state.origin, goal);
  std::vector<double> seconds;
  // One field serves all of a size, since it reaches everywhere.
  std::map<double, std::optional<DistanceField>> fields;
  for (const auto& [robot, from] : robots) {
    const Itinerary& own = state.robots.at(robot);
    const Footprint& footprint = own.vehicle.footprint;
    const double radius = std::min(footprint.length(), footprint.width()) / 2;
    std::optional<DistanceField>& field = fields[radius];
    if (!field) {
      const Box at_goal = own.asked.footprint.at(target);
      const Point there{at_goal.x, at_goal.y};
      field.emplace(*state.world->passages(radius, footprint.reach()),
                    TravelRules(state.world->rules(), own.vehicle, state.settings), there, there,
                    DistanceField::Extent{1, kInfinity}, deadline);
    }
    const Box box = own.asked.footprint.at(relative(state.origin, from));
    seconds.push_back(field->at({box.x, box.y}).distance / own.vehicle.top_speed());
  }
  return seconds;
}

}  // namespace carchase
