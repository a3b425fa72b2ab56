// The control loop drives simulated bicycles, which obey each command one period late and have
// limits on their acceleration and their steering rate.
#include "carchase_core/control/fleet_control.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase;
using namespace carchase::control;

namespace {

constexpr Vehicle kTug{{0.7, 0.2, 0.3, 0.3}, 0.8, 1.0, 0.4, 0.5};
constexpr double kPeriod = 0.05, kSteeringTime = 0.6;  // seconds
constexpr double kClearance = 0.2;                     // metres
const Pose kOrigin = Pose::at(0, 0, 0);

Settings usual_settings() {
  Settings settings{};
  settings.default_acceleration = 1;
  settings.steering_reserve = 0.2;
  settings.command_latency = kPeriod;
  settings.steering_time = kSteeringTime;
  settings.max_sway = 0.03;
  settings.creep_speed = 0.01;
  settings.max_path_error = 0.2;
  settings.odometry_timeout = 0.5;
  settings.max_clock_skew = 2;
  settings.arrival_tolerance = 0.04;
  settings.brake_test = true;
  return settings;
}

// A path with no timetable to keep. An arc with a negative length is driven in reverse.
Path path_along(const Pose& start, const std::vector<Arc>& arcs, double clearance = kClearance) {
  std::vector<SegmentArc> samples{{0, start, 0, kInfinity, kInfinity, kInfinity}};
  for (const Arc& arc : arcs) {
    const int count = static_cast<int>(std::ceil(std::abs(arc.length) / 0.1));
    for (int n = 0; n < count; ++n) {
      SegmentArc next = samples.back();
      next.start += std::abs(arc.length) / count;
      next.pose = advance(next.pose, arc.part(1.0 / count));
      samples.push_back(next);
    }
  }
  const double end = samples.back().start;
  const auto at_once = std::make_shared<Timetable>(Timetable{{0}, {end}});
  return {kTug, segments_of(samples, nullptr, clearance), samples.back().pose, end, 0, at_once};
}

enum class Sensor { kSound, kSilent, kFrozenPose };

struct Bicycle {
  std::shared_ptr<Tracker> tracker;
  Pose pose, reported = pose;
  double speed = 0, curvature = 0;
  Command obeyed = {};
  Sensor sensor = Sensor::kSound;
  double worst_path_error = 0, fastest_reverse = 0;

  void report(double now) {
    if (sensor == Sensor::kSound) reported = pose;
    if (sensor != Sensor::kSilent) tracker->observe({now, reported, speed, speed * curvature});
    worst_path_error = std::max(worst_path_error, tracker->path_error);
  }

  void step(Command next) {
    const double gain = kTug.acceleration * kPeriod;
    const double turn = kPeriod / (kTug.turning_radius * kSteeringTime);
    const double before = speed;
    speed = std::clamp(obeyed.speed, speed - gain, speed + gain);
    curvature = std::clamp(obeyed.curvature, curvature - turn, curvature + turn);
    pose = driven(pose, (before + speed) / 2 * kPeriod, curvature);
    fastest_reverse = std::max(fastest_reverse, -speed);
    obeyed = next;
  }

  bool rests_at(const Pose& goal) const {
    return speed == 0 && distance(pose, goal) < 0.04 && std::abs(wrap(pose.yaw - goal.yaw)) < 0.05;
  }
  bool has_arrived() const { return !tracker->is_busy() && rests_at(tracker->path().goal); }
};

struct Rig {
  FleetControl control{usual_settings()};
  std::map<std::string, Bicycle> bicycles;
  std::map<std::string, Authority> authorities;
  std::vector<UncontrolledRobot> uncontrolled;
  std::vector<int> need_a_manoeuvre;
  double now = 1000;

  Bicycle& add(const std::string& name, const Pose& start, const std::vector<Arc>& arcs) {
    const auto tracker = std::make_shared<Tracker>(path_along(start, arcs), usual_settings());
    control.add(name, tracker);
    control.sources.note(name, 0, {0, std::make_shared<const PlanSources::Names>(), {}});
    return bicycles.emplace(name, Bicycle{tracker, start}).first->second;
  }

  void run(double seconds) {
    for (int tick = 0; tick < std::lround(seconds / kPeriod); ++tick) {
      now += kPeriod;
      for (auto& [name, bicycle] : bicycles) bicycle.report(now);
      control.synchronise(now);
      need_a_manoeuvre = control.check_ahead(now, authorities, uncontrolled, false);
      const std::vector<Command> commands = control.commands(now, kPeriod, false);
      EXPECT(commands.size() == bicycles.size());
      for (auto& [name, bicycle] : bicycles) {
        bicycle.step(commands[control.number(name)]);
        EXPECT(control.robot(name).gate.corrections == 0);
      }
    }
  }
};

void a_robot_drives_bends_and_a_cusp() {
  Rig rig;
  const Bicycle& tug = rig.add("tug", kOrigin, {{2, 0}, {1.2, 1.2}, {1, 0}, {-1, 1}, {-1, 0}});
  EXPECT(tug.tracker->path().segments.size() == 2);
  rig.run(30);
  EXPECT(tug.has_arrived() && tug.worst_path_error < 0.06);
  EXPECT(tug.fastest_reverse > 0.3 && tug.fastest_reverse <= kTug.reverse_speed);
}

void a_robot_waits_at_the_end_of_its_authority() {
  Rig rig;
  const Bicycle& tug = rig.add("tug", kOrigin, {{10, 0}});
  for (const double limit : {3.0, 3.5, 7.0}) {
    rig.authorities["tug"] = {limit, "leader"};
    rig.run(12);
    EXPECT(tug.rests_at(Pose::at(limit, 0, 0)) && tug.pose.x < limit + 0.01);
    EXPECT(rig.control.robot("tug").waits && tug.tracker->reached >= limit);
  }
  rig.authorities.clear();
  rig.run(12);
  EXPECT(tug.has_arrived() && !rig.control.robot("tug").waits);
}

void a_robot_stops_short_of_an_uncontrolled_robot() {
  Rig rig;
  const Bicycle& tug = rig.add("tug", kOrigin, {{10, 0}});
  const Pose parked = Pose::at(6, 0.2, 1);
  rig.uncontrolled.push_back({"parked", kTug, parked, parked, std::nullopt, false, false});
  rig.run(15);
  const double gap = separation(kTug.footprint.at(tug.pose), kTug.footprint.at(parked));
  EXPECT(tug.speed == 0 && gap > 0.1 && gap < 0.6);
  EXPECT(rig.control.robot("tug").obstruction.robot == "parked");
  EXPECT(rig.need_a_manoeuvre == std::vector<int>{0});
  rig.uncontrolled.clear();
  rig.run(15);
  EXPECT(tug.has_arrived() && rig.need_a_manoeuvre.empty());
}

void a_robot_that_is_pushed_off_its_path_rejoins_it_by_a_manoeuvre() {
  Rig rig;
  Bicycle& tug = rig.add("tug", kOrigin, {{10, 0}});
  rig.authorities["tug"] = {2, "leader"};
  rig.run(10);
  tug.pose = Pose::at(2, 0.25, 0);
  rig.authorities.clear();
  rig.run(3);
  EXPECT(tug.tracker->off_path && tug.speed == 0 && rig.need_a_manoeuvre == std::vector<int>{0});

  // Two arcs of radius 4 m make an S-bend that ends on the path. A manoeuvre has a small clearance,
  // so that the controller follows it closely.
  const double turn = std::acos(1 - tug.pose.y / 8);
  const Path bend = path_along(tug.pose, {{4 * turn, -turn}, {4 * turn, turn}}, 0.02);
  tug.tracker->begin(
      {bend.segments, kTug, bend.goal.x, bend.goal.x, tug.tracker->driver.estimator.jumps});
  rig.run(30);
  EXPECT(tug.has_arrived() && tug.tracker->failed_manoeuvres == 0);
}

void a_robot_stands_while_its_odometry_has_failed(Sensor failure, OdometryCheck::Fault fault) {
  Rig rig;
  Bicycle& tug = rig.add("tug", kOrigin, {{12, 0}});
  rig.run(5);
  EXPECT(tug.speed > 0.9);
  tug.sensor = failure;
  const double failed_at = tug.pose.x;
  rig.run(1);
  EXPECT(tug.tracker->is_stale(rig.now) && tug.tracker->driver.estimator.check.fault == fault);
  rig.run(5);
  // The timeout lasts for 0.5 m, and braking takes 1 m.
  EXPECT(tug.speed == 0 && tug.pose.x < failed_at + 1.8);
  // The space that the robot has entered unseen must count as occupied, but not as passed.
  EXPECT(tug.tracker->stopping_place() > tug.pose.x - 0.05 && tug.tracker->reached <= failed_at);
  tug.sensor = Sensor::kSound;
  rig.run(20);
  EXPECT(tug.has_arrived());
}

void a_step_of_the_clock_does_not_slow_a_robot() {
  Rig steady, stepped;
  const Bicycle& expected = steady.add("tug", kOrigin, {{10, 0}});
  const Bicycle& tug = stepped.add("tug", kOrigin, {{10, 0}});
  steady.run(7);
  stepped.run(5);
  stepped.now -= 100;
  stepped.control.shift_clock(-100);
  stepped.run(2);
  EXPECT(tug.speed > 0.9 && distance(tug.pose, expected.pose) < 0.05);
  stepped.run(10);
  EXPECT(tug.has_arrived());
}

void a_cancelled_robot_stops_on_its_path() {
  Rig rig;
  const Bicycle& tug = rig.add("tug", kOrigin, {{12, 0}});
  rig.run(5);
  const double promised = tug.tracker->stopping_place();
  tug.tracker->cancel();
  rig.run(5);
  EXPECT(tug.has_arrived() && tug.pose.x <= promised);
}

void removing_a_robot_frees_the_one_behind_it() {
  Rig rig;
  rig.add("ahead", Pose::at(5, 0, 0), {});
  const Bicycle& behind = rig.add("behind", kOrigin, {{10, 0}});
  const Bicycle& beside = rig.add("beside", Pose::at(0, 3, 0), {{20, 0}});
  rig.run(12);
  EXPECT(behind.speed == 0 && rig.control.robot("behind").obstruction.robot == "ahead");
  EXPECT(beside.speed > 0.9);
  rig.control.remove("ahead");
  rig.bicycles.erase("ahead");
  EXPECT(rig.control.number("behind") == 0 && rig.control.sources.of("ahead").empty());
  rig.run(15);
  EXPECT(behind.has_arrived() && beside.has_arrived());
}

}  // namespace

int main() {
  a_robot_drives_bends_and_a_cusp();
  a_robot_waits_at_the_end_of_its_authority();
  a_robot_stops_short_of_an_uncontrolled_robot();
  a_robot_that_is_pushed_off_its_path_rejoins_it_by_a_manoeuvre();
  a_robot_stands_while_its_odometry_has_failed(Sensor::kSilent, OdometryCheck::Fault::kNone);
  a_robot_stands_while_its_odometry_has_failed(Sensor::kFrozenPose,
                                               OdometryCheck::Fault::kFrozenPose);
  a_step_of_the_clock_does_not_slow_a_robot();
  a_cancelled_robot_stops_on_its_path();
  removing_a_robot_frees_the_one_behind_it();
}
