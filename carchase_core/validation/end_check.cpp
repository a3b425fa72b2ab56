#include "carchase_core/validation/end_check.hpp"

#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// True if the first or last `metres` are driven straight: forwards, or in reverse if negative.
bool drives_straight(const Trajectory& trajectory, double metres, bool at_start, double tolerance) {
  const auto& samples = trajectory.samples;
  const double gear = std::copysign(1.0, metres), enough = std::abs(metres) - 2 * tolerance;
  double driven = 0, farthest = 0, turned = 0;
  for (std::size_t n = 0; n + 1 < samples.size() && driven < enough; ++n) {
    const Arc& arc = samples[at_start ? n : samples.size() - 2 - n].onward.arc;
    const double length = gear * arc.length;
    turned += arc.turn * (length > enough - driven ? (enough - driven) / length : 1);
    farthest = std::max(farthest, driven += length);
    if (std::abs(turned) > 2 * tolerance || driven < farthest - 2 * tolerance) return false;
  }
  return driven >= enough;
}

double heading_error(GoalHeading rule, double difference) {
  if (rule == GoalHeading::kAny) return 0;
  return std::abs(rule == GoalHeading::kEither ? wrap(2 * difference) / 2 : wrap(difference));
}

}  // namespace

std::vector<std::string> end_faults(const Robot& robot, const Trajectory& trajectory,
                                    double tolerance) {
  std::vector<std::string> faults;
  const auto require_pose = [&](const char* end, const Pose& wanted, const Pose& got,
                                GoalHeading rule, double allowed) {
    const double metres = distance(wanted, got),
                 radians = heading_error(rule, wanted.yaw - got.yaw);
    if (metres <= allowed + tolerance && radians <= tolerance) return;
    faults.push_back("misses its " + std::string(end) + " by " + decimal(metres, 3) + " m and " +
                     decimal(radians, 3) + " rad");
  };
  const auto require_straight = [&](const char* name, double metres, bool at_start) {
    if (drives_straight(trajectory, metres, at_start, tolerance)) return;
    faults.push_back("does not drive its " + std::string(name) + " of " + decimal(metres, 3) +
                     " m straight");
  };
  const Trajectory::Sample &first = trajectory.samples.front(), &last = trajectory.samples.back();
  require_pose("start", robot.start, first.pose, GoalHeading::kExact, 0);
  if (!robot.idle || last.travel > tolerance) require_straight("departure", robot.departure, true);
  if (robot.idle) return faults;
  require_pose("goal", robot.goal, last.pose, robot.goal_heading, robot.goal_tolerance);
  require_straight("approach", robot.approach, false);
  return faults;
}

}  // namespace carchase
