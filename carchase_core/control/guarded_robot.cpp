#include "carchase_core/control/guarded_robot.hpp"

namespace carchase::control {
namespace {

// The guard looks this many metres beyond the braking distance, so that a robot can stop well
// short.
constexpr double kBeyond = 0.35;
// A forecast has steps of at most kLongestStep metres, unless it would need more than kMostSteps.
constexpr double kLongestStep = 0.08, kMostSteps = 80;
// A robot that is faster than kRollingSpeed, in m/s, is rolling. Its footprints are then sampled
// every kRollingStep metres.
constexpr double kRollingSpeed = 0.08, kRollingStep = 0.3;

// Returns the footprints of a robot that nobody steers, as it rolls straight on to rest.
std::vector<Box> rolling(const Vehicle& vehicle, const Odometry& odometry, double braking) {
  std::vector<Box> boxes{vehicle.footprint.at(odometry.pose)};
  if (std::abs(odometry.speed) <= kRollingSpeed) return boxes;
  const double length =
      std::copysign(braking_room(std::abs(odometry.speed), braking), odometry.speed);
  const double count = std::min(std::ceil(std::abs(length) / kRollingStep), kMostSteps);
  for (double n = 1; n <= count; ++n)
    boxes.push_back(vehicle.footprint.at(driven(odometry.pose, length * n / count, 0)));
  return boxes;
}

// Returns a rectangle that contains the footprint at all the poses, with `padding` all round.
Box cover_of(const Footprint& footprint, const std::vector<Pose>& poses, double padding) {
  const Pose& frame = poses[poses.size() / 2];
  Footprint around{-kInfinity, -kInfinity, -kInfinity, -kInfinity};
  for (const Pose& pose : poses) {
    const Box box = footprint.at(relative(frame, pose));
    around = {std::max(around.front, box.x + box.half_span_x()),
              std::max(around.back, box.half_span_x() - box.x),
              std::max(around.left, box.y + box.half_span_y()),
              std::max(around.right, box.half_span_y() - box.y)};
  }
  return around.grown(padding).at(frame);
}

}  // namespace

double reach_of(const std::vector<Box>& boxes, const Pose& from) {
  double most = 0;
  for (const Box& box : boxes) most = std::max(most, norm(box.x - from.x, box.y - from.y));
  return most;
}

GuardedRobot::GuardedRobot(const std::string& robot, Tracker& own, double limit,
                           const Settings& settings, double now)
    : name(robot),
      vehicle(own.path().vehicle),
      pose(own.pose()),
      tracker(&own),
      stop(limit),
      settings_(settings),
      now_(now) {
  error = own.path_error + std::max(own.progress - stop, 0.0);
  reach = std::max(horizon() - own.progress, 0.0);
  if (own.manoeuvre) {
    error = kInfinity;
    reach = reach_of(own.manoeuvre->envelope(), pose);
  } else if (!own.unseen.empty()) {
    error = kInfinity;
    reach = reach_of(own.unseen, Pose::at(own.unseen[0].x, own.unseen[0].y, 0));
  } else if (own.odometry() && !own.is_commanded_to_move()) {
    reach = std::max(reach, own.driver.controller.braking_room(std::abs(own.odometry()->speed)));
  }
  is_lost = own.off_path && own.path_error > kLost * settings.max_path_error;
  find_circle();
}

GuardedRobot::GuardedRobot(const UncontrolledRobot& other, const Settings& settings)
    : name(other.name),
      vehicle(other.vehicle),
      pose(other.pose),
      uncontrolled(&other),
      settings_(settings) {
  error = displacement(vehicle, offset_of(other.planned, pose));
  if (other.odometry)
    reach = braking_room(std::abs(other.odometry->speed), settings.acceleration_of(vehicle));
  is_lost = error > kLost * settings.max_path_error;
  find_circle();
}

// In a turn, the footprint's centre moves further than the rear axle does. The radius allows for
// it.
void GuardedRobot::find_circle() {
  const Box box = vehicle.footprint.at(pose);
  const double shift = (vehicle.footprint.front - vehicle.footprint.back) / 2;
  x = box.x;
  y = box.y;
  radius = box.radius() + reach * norm(1, shift / vehicle.turning_radius);
}

double GuardedRobot::horizon() const { return std::min(tracker->stopping_place() + kBeyond, stop); }

const std::vector<Passing>& GuardedRobot::forecast() {
  if (!forecast_.empty()) return forecast_;
  Driver& driver = tracker->driver;
  double start = tracker->progress;
  Pose from = tracker->pose();
  if (tracker->is_under_way()) {
    // Predict afresh: the driver's prediction lacks the latest odometry, which may have jumped.
    from = driver.estimator.predict(driver.acts_at);
    start = tracker->segment().project(from, start, kInfinity).place;
  }
  const double end = std::max(horizon(), start);
  const double step =
      std::max(std::min(vehicle.turning_radius / 10, kLongestStep), (end - start) / kMostSteps);
  return forecast_ = driver.controller.forecast(tracker->segment(), start, from, end, step);
}

const Envelope& GuardedRobot::envelope() {
  if (!envelope_) envelope_ = work_out_envelope();
  return *envelope_;
}

Envelope GuardedRobot::work_out_envelope() {
  const Footprint& footprint = vehicle.footprint;
  const Box planned =
      footprint.at(tracker ? tracker->path().pose_at(tracker->progress) : uncontrolled->planned);
  Envelope found{{footprint.at(pose)}, {planned}};
  const std::optional<Odometry>& odometry = tracker ? tracker->odometry() : uncontrolled->odometry;
  if (tracker && (tracker->manoeuvre || !tracker->unseen.empty())) {
    for (const Box& box : tracker->manoeuvre ? tracker->manoeuvre->envelope() : tracker->unseen)
      found.footprints.push_back(box);
  } else if (tracker && tracker->is_under_way() && tracker->is_busy()) {
    const std::vector<Passing>& ahead = forecast();
    const double rest = tracker->stopping_place();
    int last = 0;
    while (last + 1 < static_cast<int>(ahead.size()) && ahead[last].place < rest) ++last;
    // Successive footprints overlap widely, so every second one is enough.
    for (int i = last; i >= 0; i -= 2) {
      found.footprints.push_back(footprint.at(ahead[i].pose()));
      found.planned.push_back(footprint.at(ahead[i].planned));
    }
  } else if (tracker && tracker->blind_distance() > 0) {
    const Path& path = tracker->path();
    for (const Box& box : path.footprints(path.steps(tracker->progress, tracker->stopping_place())))
      found.footprints.push_back(box);
  } else if (odometry && !(tracker ? tracker->is_stale(now_) : uncontrolled->is_stale)) {
    found.footprints = rolling(vehicle, *odometry, settings_.acceleration_of(vehicle));
  }
  found.planned.resize(found.footprints.size(), planned);
  return found;
}

const Box& GuardedRobot::cover() {
  if (cover_) return *cover_;
  std::vector<Pose> poses{pose};
  double padding = reach;
  if (tracker && tracker->is_busy() && !tracker->manoeuvre &&
      (tracker->is_under_way() || tracker->stands(now_))) {
    const Segment& segment = tracker->segment();
    const double count = std::min(1 + std::floor(3 * reach / vehicle.turning_radius), kMostSteps);
    for (double n = 1; n <= count; ++n)
      poses.push_back(
          segment.pose_at(std::min(tracker->progress + reach * n / count, segment.end)));
    padding = std::min(2 * (error + settings_.max_sway), error + reach);
  }
  return cover_.emplace(cover_of(vehicle.footprint, poses, padding));
}

}  // namespace carchase::control
