#include "carchase_core/search/goal_region.hpp"

namespace carchase {
namespace {

constexpr int kHeadings = 16;      // the headings sampled when any is allowed
constexpr int kBearings = 32;      // the bearings along which `nearest` searches
constexpr int kRingBearings = 16;  // the poses on each ring
// In footprint sizes: the stride of the search along a bearing.
constexpr double kStride = 0.05;
// In footprint sizes: the room that a moved goal keeps beyond the clearance. A car cannot get flush
// with a wall at its side.
constexpr double kSpare = 0.02;
// Limits on the search along one bearing: first its strides, and then its bisection steps.
constexpr int kMostStrides = 200, kHalvings = 10;

}  // namespace

GoalRegion::GoalRegion(const Robot& robot, const Obstacles& map, double clearance,
                       const std::vector<Box>& taken)
    : robot_(robot), map_(map), clearance_(clearance), headings_{robot.goal.yaw} {
  const double reach = robot.goal_tolerance + 2 * robot.vehicle.footprint.reach() + clearance;
  for (const Box& box : taken) {
    if (norm(box.x - robot.goal.x, box.y - robot.goal.y) < reach + box.radius())
      taken_.push_back(box);
  }
  if (robot.goal_heading != GoalHeading::kExact) headings_.push_back(robot.goal.yaw + kPi);
  if (robot.goal_heading != GoalHeading::kAny) return;
  for (int i = 0; i < kHeadings; ++i) {
    const double heading = 2 * kPi * i / kHeadings;
    if (std::abs(std::sin(heading - robot.goal.yaw)) > 1e-3) headings_.push_back(heading);
  }
  // In a slot that is askew on the map, none of those headings may fit. Then try every degree, and
  // add the middle of each range of headings that fit.
  const auto fits_at = [&](double heading) { return fits(towards(heading, 0, 0), clearance); };
  if (std::any_of(headings_.begin(), headings_.end(), fits_at)) return;
  constexpr int kFine = 360, kMostAdded = 8;
  for (int i = 0, run = 0, added = 0; i <= kFine && added < kMostAdded; ++i) {
    if (i < kFine && fits(towards(2 * kPi * i / kFine, 0, 0), 0)) {
      ++run;
    } else if (run > 0) {
      headings_.push_back(2 * kPi * (i - (run + 1) / 2.0) / kFine);
      ++added;
      run = 0;
    }
  }
}

double GoalRegion::ample_gap() const {
  return clearance_ + kSpare * robot_.vehicle.footprint.size();
}

bool GoalRegion::fits(const Pose& pose, double gap) const {
  const Footprint& footprint = robot_.vehicle.footprint;
  const Box box = footprint.at(pose);
  const auto near = [&](const Box& other) { return closer_than(box, other, gap - kRounding); };
  return !map_.hits(Sweep::of(footprint, pose, {-robot_.approach, 0}), gap) &&
         std::none_of(taken_.begin(), taken_.end(), near);
}

bool GoalRegion::is_in_sight(const Pose& pose) const {
  constexpr double kThin = 1e-3;
  const double bearing = std::atan2(pose.y - robot_.goal.y, pose.x - robot_.goal.x);
  const Footprint ray{offset(pose) + kThin, kThin, kThin, kThin};
  return !map_.hits(Sweep::standing(ray, towards(bearing, 0, 0)), 0);
}

Pose GoalRegion::towards(double heading, double bearing, double metres) const {
  return Pose::at(robot_.goal.x + metres * std::cos(bearing),
                  robot_.goal.y + metres * std::sin(bearing), heading);
}

std::optional<Pose> GoalRegion::nearest_along(double heading, double bearing, double gap) const {
  const double stride =
      std::max(kStride * robot_.vehicle.footprint.size(), radius() / kMostStrides);
  for (double short_of = 0; short_of < radius(); short_of += stride) {
    double enough = std::min(short_of + stride, radius());
    if (!fits(towards(heading, bearing, enough), gap)) continue;
    for (int n = 0; n < kHalvings; ++n) {
      const double middle = (short_of + enough) / 2;
      (fits(towards(heading, bearing, middle), gap) ? enough : short_of) = middle;
    }
    return towards(heading, bearing, enough);
  }
  return std::nullopt;
}

// Half of the bearings are measured from the map's axes, and half from the robot's heading.
std::vector<Pose> GoalRegion::nearest(double heading) const {
  const double ample = ample_gap();
  std::vector<Pose> poses;
  for (const double gap : {ample, clearance_, ample / 2, ample / 4, ample / 16, 0.0}) {
    for (int i = 0; i < kBearings; ++i) {
      const double bearing = 2 * kPi * (i - i % 2) / kBearings + (i % 2 ? heading : 0);
      if (const auto pose = nearest_along(heading, bearing, gap)) poses.push_back(*pose);
    }
    if (!poses.empty()) break;
  }
  return poses;
}

std::vector<Pose> GoalRegion::on_rings(double heading, int rings) const {
  std::vector<Pose> poses;
  for (int ring = 1; ring <= rings && radius() > 0; ++ring) {
    for (int i = 0; i < kRingBearings; ++i)
      poses.push_back(
          towards(heading, heading + 2 * kPi * i / kRingBearings, radius() * ring / rings));
  }
  return poses;
}

std::vector<Pose> GoalRegion::one_bend_from(const Pose& from, double heading) const {
  const double turn = wrap(heading - from.yaw);
  std::vector<Pose> poses;
  for (const int direction : {1, -1}) {
    const double length = direction * std::abs(turn) * robot_.vehicle.turning_radius;
    const Pose turned = std::abs(turn) < 1e-9 ? from : advance(from, Arc{length, turn});
    for (const Pose& pose : {turned, advance(turned, Arc{relative(turned, robot_.goal).x, 0})}) {
      if (offset(pose) <= radius() + kRounding) poses.push_back(pose);
    }
  }
  return poses;
}

}  // namespace carchase
