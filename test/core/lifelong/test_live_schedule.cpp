// Small shifts on a live schedule. The robots drive at a constant speed and obey nothing but the
// schedule's rules. Their footprints are tested against each other and the map at every step.
#include "carchase_core/lifelong/live_schedule.hpp"
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

constexpr double kClearance = 0.1;  // metres
constexpr double kPeriod = 0.1;     // seconds for each step of a shift
const Pose kWest = Pose::at(4, 10, 0), kEast = Pose::at(16, 10, 0);
const Pose kSouth = Pose::at(10, 4, kPi / 2), kNorth = Pose::at(10, 16, kPi / 2);
const Pose kCrossing = Pose::at(10, 10, 0);

struct ShiftRobot {
  bool present = false, broken = false;
  std::map<double, Pose> poses;  // by distance
  std::vector<Rule> rules;
  double reached = 0;
  double stop_at = kInfinity, dwell_left = 0;
  Pose goal{};
  std::optional<double> arrived_at;
  bool has_queued = false;

  double end() const { return poses.rbegin()->first; }
  Pose pose() const {
    const auto next = poses.upper_bound(reached), last = std::prev(next);
    if (next == poses.end()) return last->second;
    const double share = (reached - last->first) / (next->first - last->first);
    return advance(last->second, join(last->second, next->second).arc.part(share));
  }
  Box box() const { return kTug.footprint.at(pose()); }

  void take(const RobotChange& change) {
    EXPECT(change.splice >= reached - kSamePlace);
    poses.erase(poses.upper_bound(change.splice + kSamePlace), poses.end());
    for (const NewLeg& leg : change.legs) {
      EXPECT(leg.begin >= change.splice - kSamePlace);
      const Samples& samples = leg.samples;
      double driven = leg.begin;
      std::optional<Pose> last;
      for (std::size_t i = 0; i < samples.count; ++i) {
        const Pose next =
            Pose::at(samples[Samples::kX][i], samples[Samples::kY][i], samples[Samples::kYaw][i]);
        if (last) driven += std::abs(join(*last, next).arc.length);
        poses[i + 1 == samples.count ? leg.end : std::min(driven, leg.end)] = next;
        last = next;
      }
      EXPECT(std::abs(driven - leg.end) < 0.01);
      has_queued = has_queued || leg.leads_to == Stage::End::kQueue;
    }
  }
};

class Shift {
 public:
  explicit Shift(const std::vector<Pose>& starts) {
    set_site({});
    schedule.learn_lanes(kTug, deadline());
    for (const Pose& start : starts) place(static_cast<int>(robots.size()), start, 0);
  }

  LiveSchedule schedule{settings()};
  std::vector<ShiftRobot> robots;
  double now = 0;

  Deadline deadline() { return Deadline(600, control_); }

  // Begins a round. These robots can stop at once.
  void observe() {
    std::vector<RobotProgress> progress;
    for (const ShiftRobot& robot : robots) {
      const double ready_in = robot.arrived_at ? robot.dwell_left : 0;
      progress.push_back({robot.reached, robot.reached, robot.reached, ready_in});
    }
    schedule.observe(progress);
  }

  // Ends a round, and gives its changes to the robots.
  void commit() {
    const ScheduleChanges changes = schedule.changes();
    for (const RobotChange& change : changes.robots) robots[change.robot].take(change);
    for (const auto& [follower, rules] : changes.rules) robots[follower].rules = rules;
  }

  void set_site(const std::vector<Disc>& posts) {
    posts_ = posts;
    const Site site{std::make_shared<MapData>(DiscMap{20, 20, true, posts})};
    observe();
    schedule.set_site(LiveSite(site, Pose::at(0, 0, 0), deadline()), {{kEast, 0}, {kNorth, 0}});
    commit();
  }

  void place(int robot, const Pose& pose, double distance) {
    observe();
    schedule.place(robot, "r" + std::to_string(robot), kTug, kTug, false, pose, distance);
    robots.resize(std::max<std::size_t>(robots.size(), robot + 1));
    robots[robot] = {};
    robots[robot].present = true;
    robots[robot].poses[distance] = pose;
    robots[robot].reached = distance;
    commit();
  }

  RouteResult send(int robot, const Pose& goal, double dwell = 0) {
    observe();
    const RouteResult result =
        schedule.plan_route(robot, {kTug, goal, goal}, dwell, false, 0, 0, deadline());
    commit();
    if (result.status != Status::kSolved) return result;
    robots[robot].goal = goal;
    robots[robot].stop_at = result.stop_at;
    robots[robot].dwell_left = dwell;
    robots[robot].arrived_at.reset();
    return result;
  }

  void run(double seconds) {
    for (int step = 0; step < std::lround(seconds / kPeriod); ++step) {
      now += kPeriod;
      for (ShiftRobot& robot : robots) {
        if (robot.present && !robot.broken) drive(robot);
      }
      expect_no_contact();
      if (step % 10 != 9) continue;
      observe();
      commit();
    }
  }

  // Fails if the robots deadlock.
  void run_to_the_end() {
    const auto is_done = [](const ShiftRobot& robot) {
      return !robot.present || robot.broken || robot.reached >= robot.end() - kSamePlace;
    };
    for (const double limit = now + 300; !std::all_of(robots.begin(), robots.end(), is_done);) {
      EXPECT(now < limit);
      run(1);
    }
  }

 private:
  static Settings settings() {
    Settings chosen = plain_settings();
    chosen.clearance = kClearance;
    return chosen;
  }

  void drive(ShiftRobot& robot) {
    double authority = robot.end();
    if (!robot.arrived_at || robot.dwell_left > 0) authority = std::min(authority, robot.stop_at);
    for (const Rule& rule : robot.rules) {
      const ShiftRobot& leader = robots[rule.leader];
      if (leader.present && !rule.is_met(leader.reached, leader.dwell_left))
        authority = std::min(authority, rule.follower_distance);
    }
    EXPECT(robot.reached <= authority + kSamePlace);
    robot.reached = std::min(robot.reached + kTug.forward_speed * kPeriod, authority);
    if (robot.arrived_at) {
      robot.dwell_left = std::max(robot.dwell_left - kPeriod, 0.0);
    } else if (robot.reached >= robot.stop_at - kSamePlace) {
      EXPECT(distance(robot.pose(), robot.goal) < 0.001);
      robot.arrived_at = now;
    }
  }

  void expect_no_contact() const {
    for (const ShiftRobot& robot : robots) {
      if (!robot.present) continue;
      for (const Disc& post : posts_)
        EXPECT(distance_to_point(robot.box(), post.x, post.y) > post.radius + 0.9 * kClearance);
      for (const ShiftRobot& other : robots) {
        if (other.present && &other != &robot)
          EXPECT(!closer_than(robot.box(), other.box(), 0.9 * kClearance));
      }
    }
  }

  Control control_;
  std::vector<Disc> posts_;
};

// Robot 0 is sent east, and then robot 1 north. Alone, both would reach the crossing after 6 s.
void send_across(Shift& shift) {
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  EXPECT(shift.send(1, kNorth).status == Status::kSolved);
  const std::vector<Rule>& rules = shift.robots[1].rules;
  EXPECT(!rules.empty() && rules.back().leader == 0);
}

void an_old_forecast_puts_nobody_before_a_robot_that_can_no_longer_stop() {
  for (const double committed : {1.0, 8.0}) {
    Shift shift({kWest, Pose::at(10, 8.5, kPi / 2)});
    shift.send(0, kEast);
    shift.schedule.observe({{0, committed, committed}, {}}, 0.1, 1);
    bool is_refused = false;
    try {
      shift.schedule.plan_route(1, {kTug, kNorth, kNorth}, 0, false, 0, 0, shift.deadline());
    } catch (const OldForecast&) {
      is_refused = true;
    }
    EXPECT(is_refused == (committed == 8.0));
  }
}

void arrivals_are_forecast_from_the_progress() {
  Shift shift({kWest, kSouth});
  EXPECT(!shift.schedule.arrivals()[0] && !shift.schedule.arrivals()[1]);
  send_across(shift);
  const auto arrival_of = [&](int robot) {
    return shift.schedule.arrivals()[robot].value().seconds;
  };
  const double at_first[] = {arrival_of(0), arrival_of(1)};
  EXPECT(at_first[0] >= 12 && at_first[0] < 13);
  shift.run(4);
  EXPECT(std::abs(arrival_of(0) - (at_first[0] - 4)) < 0.2);
  shift.run_to_the_end();
  for (const int robot : {0, 1})
    EXPECT(std::abs(shift.robots[robot].arrived_at.value() - at_first[robot]) < 2);
}

void a_follower_waits_for_a_late_leader() {
  Shift shift({kWest, kSouth});
  send_across(shift);
  shift.robots[0].broken = true;
  shift.run(20);
  EXPECT(shift.robots[1].reached > 1 && shift.robots[1].pose().y < kCrossing.y);
  shift.robots[0].broken = false;
  shift.run_to_the_end();
  EXPECT(shift.robots[0].arrived_at && shift.robots[1].arrived_at);
}

void robots_take_turns_at_one_station() {
  constexpr double kDwell = 30;
  Shift shift({kWest, kSouth, Pose::at(4, 16, 0)});
  for (const int robot : {0, 1, 2})
    EXPECT(shift.send(robot, kEast, kDwell).status == Status::kSolved);
  EXPECT(!shift.robots[0].has_queued && shift.robots[2].has_queued);
  shift.run_to_the_end();
  for (const int robot : {1, 2}) {
    const double gap =
        shift.robots[robot].arrived_at.value() - shift.robots[robot - 1].arrived_at.value();
    EXPECT(gap > kDwell && gap < kDwell + 15);
  }
}

void an_idle_robot_makes_way_and_an_unneeded_station_may_be_kept() {
  Shift shift({kWest, kEast});
  EXPECT(shift.send(0, kEast, 60).status == Status::kSolved);
  shift.run(30);
  EXPECT(shift.robots[0].arrived_at && distance(shift.robots[1].pose(), kEast) > 0.6);
  EXPECT(shift.robots[0].end() > shift.robots[0].reached + 0.5);
  shift.observe();
  EXPECT(shift.schedule.settle(0));
  shift.commit();
  EXPECT(std::abs(shift.robots[0].end() - shift.robots[0].reached) < kSamePlace);
}

void a_robot_that_stops_on_the_crossing_stops_its_follower() {
  Shift shift({kWest, kSouth});
  send_across(shift);
  shift.run(2);
  shift.observe();
  shift.schedule.stop(0, 5.5);
  shift.commit();
  EXPECT(!shift.schedule.arrivals()[0] && !shift.schedule.arrivals()[1]);
  shift.run_to_the_end();
  EXPECT(distance(shift.robots[0].pose(), kCrossing) < 0.6 && !shift.robots[1].arrived_at);
  EXPECT(shift.send(1, kNorth).status == Status::kSolved);
  shift.run_to_the_end();
  EXPECT(shift.robots[1].arrived_at);
}

void a_stalled_robot_blocks_a_station_until_it_is_removed() {
  Shift shift({kWest, kEast});
  shift.robots[1].broken = true;
  shift.observe();
  shift.schedule.set_stalled(1, true);
  shift.commit();
  const RouteResult refused = shift.send(0, kEast);
  EXPECT(refused.status == Status::kNoPlan && refused.blockers == std::vector<int>{1});
  EXPECT(shift.robots[1].end() == 0);

  shift.observe();
  shift.schedule.remove(1);
  shift.robots[1].present = false;
  shift.commit();
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  shift.run_to_the_end();
  EXPECT(shift.robots[0].arrived_at);
}

void a_pose_reset_onto_a_route_cuts_that_route() {
  Shift shift({kWest, kSouth});
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  shift.run(2);
  shift.place(1, kCrossing, 1);
  shift.run_to_the_end();
  EXPECT(shift.robots[0].reached > 2 && shift.robots[0].pose().x < kCrossing.x);
}

void an_undone_round_leaves_no_trace() {
  Shift shift({kWest, kSouth});
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  shift.run(1);
  const auto arrivals = [&] {
    std::vector<double> seconds;
    for (const auto& each : shift.schedule.arrivals()) seconds.push_back(each ? each->seconds : -1);
    return seconds;
  };
  const std::vector<double> before = arrivals();
  shift.observe();
  shift.schedule.stop(0, 3);
  const RouteResult result =
      shift.schedule.plan_route(1, {kTug, kNorth, kNorth}, 0, false, 0, 0, shift.deadline());
  EXPECT(result.status == Status::kSolved && shift.schedule.changes().robots.size() == 2);
  EXPECT(arrivals() != before);

  shift.schedule.undo();
  const ScheduleChanges left = shift.schedule.changes();
  EXPECT(left.robots.empty() && left.rules.empty() && arrivals() == before);
  EXPECT(shift.send(1, kNorth).status == Status::kSolved);
  shift.run_to_the_end();
  EXPECT(shift.robots[0].arrived_at && shift.robots[1].arrived_at);
}

void a_new_obstacle_stops_a_robot_which_then_drives_round() {
  Shift shift({kWest});
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  shift.run(2);
  shift.set_site({{kCrossing.x, kCrossing.y, 1}, {kNorth.x, kNorth.y, 1}});
  shift.run_to_the_end();
  EXPECT(!shift.robots[0].arrived_at && shift.robots[0].pose().x < kCrossing.x);
  EXPECT(shift.send(0, kNorth).status == Status::kGoalBlocked);
  EXPECT(shift.send(0, kEast).status == Status::kSolved);
  shift.run_to_the_end();
  EXPECT(shift.robots[0].arrived_at);
}

}  // namespace

int main() {
  arrivals_are_forecast_from_the_progress();
  an_old_forecast_puts_nobody_before_a_robot_that_can_no_longer_stop();
  a_follower_waits_for_a_late_leader();
  robots_take_turns_at_one_station();
  an_idle_robot_makes_way_and_an_unneeded_station_may_be_kept();
  a_robot_that_stops_on_the_crossing_stops_its_follower();
  a_stalled_robot_blocks_a_station_until_it_is_removed();
  a_pose_reset_onto_a_route_cuts_that_route();
  an_undone_round_leaves_no_trace();
  a_new_obstacle_stops_a_robot_which_then_drives_round();
}
