#include "carchase_core/timing/sampling.hpp"

#include <array>

#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// The least distance (in metres) and time (in seconds) between samples. With less, rounding would
// look like a change of speed.
constexpr double kCloseInSpace = 1e-5, kCloseInTime = 1e-4;
// The spacing is multiplied by this, so that rounding cannot take a gap just over the spacing.
constexpr double kJustUnder = 0.998;

// In metres: how far the arc from one sample on a clothoid may miss the next.
constexpr double kMostSlip = 2e-5;

double spacing_on(const Clothoid& clothoid, double spacing) {
  if (clothoid.ramp == 0) return spacing;
  return std::min(spacing,
                  std::cbrt(12 * kMostSlip * std::abs(clothoid.arc.length / clothoid.ramp)));
}

// One sample: the values of `Samples::Field`, followed by the speed limit.
using Row = std::array<double, Samples::kFields + 1>;

class Sampler {
 public:
  Sampler(const Path& path, const Vehicle& vehicle, const Pose& origin, double spacing)
      : path_(path),
        steers_(vehicle.steering_time > 0),
        origin_(origin),
        spacing_(spacing),
        pose_(path.start) {}

  std::vector<Row> rows;

  void add_segment(const Segment& segment) {
    if (segment.start > clock_ + kInstant / 10) add_standstill();
    const SpeedProfile& profile = segment.profile;
    double driven = 0;
    for_steps(segment, path_, [&](int step, double begin, double end) {
      const Clothoid clothoid = path_.steps[step].clothoid();
      speed_limit_ = path_.steps[step].speed_limit < kInfinity ? path_.steps[step].speed_limit : 0;
      // A step of almost no length gets no sample of its own. The exception is a step that steering
      // makes slow, because its duration matters.
      if (std::abs(clothoid.arc.length) > kCloseInSpace || step == segment.first ||
          (steers_ && end - begin > kCloseInTime)) {
        if (!rows.empty() && segment.start + begin - rows.back()[0] < kInstant / 10)
          rows.pop_back();
        const auto& phases = profile.phases();
        for (std::size_t next = profile.phase_at(begin) + 1;
             next < phases.size() && phases[next].time < end - kCloseInTime; ++next) {
          if (phases[next].time <= begin + kCloseInTime) continue;
          add_stretch(segment, clothoid, driven, begin, phases[next].time);
          begin = phases[next].time;
        }
        add_stretch(segment, clothoid, driven, begin, end);
      }
      pose_ = advance(pose_, clothoid);
      driven += std::abs(clothoid.arc.length);
    });
    clock_ = segment.end();
  }

  void add_standstill() { add(clock_, pose_, 0, 0); }

 private:
  // Samples a part of one step over which the acceleration is constant.
  void add_stretch(const Segment& segment, const Clothoid& clothoid, double driven, double begin,
                   double end) {
    const SpeedProfile& profile = segment.profile;
    const SpeedProfile::Phase middle = profile.at((begin + end) / 2);
    const double fastest = middle.speed + std::abs(middle.acceleration) * (end - begin) / 2;
    double period = spacing_on(clothoid, spacing_) / fastest;
    if (middle.acceleration != 0 || clothoid.ramp != 0) period = std::min(period, kRampPeriod);
    const long count = 1 + static_cast<long>((end - begin) / (period * kJustUnder));
    const double per_metre = 1 / std::abs(clothoid.arc.length);
    const double interval = (end - begin) / double(count);
    SpeedProfile::Phase now = profile.at(begin);
    // Where the speed jumps, rounding could make `now` belong to the phase before the jump.
    if (middle.acceleration == 0) now.speed = middle.speed;
    for (long i = 0; i < count; ++i) {
      SpeedProfile::Phase next = profile.at(begin + interval * double(i + 1));
      const double share = (now.distance - driven) * per_metre;
      const double next_share = (next.distance - driven) * per_metre;
      add(segment.start + now.time, advance(pose_, clothoid.part(0, share)),
          clothoid.arc.direction() * now.speed, clothoid.curvature_at((share + next_share) / 2));
      now = next;
    }
  }

  void add(double time, const Pose& pose, double velocity, double curvature) {
    rows.push_back({time, origin_.x + (origin_.cos * pose.x - origin_.sin * pose.y),
                    origin_.y + (origin_.sin * pose.x + origin_.cos * pose.y),
                    wrap(origin_.yaw + pose.yaw), velocity, curvature, speed_limit_});
  }

  const Path& path_;
  bool steers_;
  Pose origin_;
  double spacing_;
  Pose pose_;
  double clock_ = 0, speed_limit_ = 0;
};

void pin(Row& row, const Pose& pose) {
  row[Samples::kX] = pose.x;
  row[Samples::kY] = pose.y;
  row[Samples::kYaw] = pose.yaw;
}

// Returns the last sample's pose. A position or heading that misses a free goal only by rounding is
// set to exactly the goal's.
Pose end_of(const Robot& robot, const Row& last, bool moves) {
  if (!robot.has_free_goal()) return robot.goal;
  if (!moves) return robot.start;
  constexpr double kSame = 1e-6;
  Pose end = Pose::at(last[Samples::kX], last[Samples::kY], last[Samples::kYaw]);
  if (distance(end, robot.goal) < kSame) end = Pose::at(robot.goal.x, robot.goal.y, end.yaw);
  if (std::abs(wrap(end.yaw - robot.goal.yaw)) < kSame) end.yaw = robot.goal.yaw;
  return end;
}

void turn_back(Row& row) {
  row[Samples::kYaw] = wrap(row[Samples::kYaw] - kPi);
  row[Samples::kVelocity] = 0 - row[Samples::kVelocity];
  row[Samples::kCurvature] = 0 - row[Samples::kCurvature];
}

// Returns an upper bound on the number of samples, so that a plan can be refused before sampling.
double estimate_sample_count(const Path& path, const Timetable& timetable, double spacing) {
  double count = 2, on_ramps = 0;
  for (const Step& step : path.steps) {
    const double gap = spacing_on(step.clothoid(), spacing) * kJustUnder;
    count += 2 + std::abs(step.primitive.length) / gap;
  }
  for (const Segment& segment : timetable) {
    const auto& phases = segment.profile.phases();
    count += 2 + static_cast<double>(phases.size());
    for (std::size_t i = 0; i < phases.size(); ++i) {
      const double end = i + 1 < phases.size() ? phases[i + 1].time : segment.profile.duration();
      if (phases[i].acceleration != 0) on_ramps += end - phases[i].time;
    }
    for_steps(segment, path, [&](int step, double begin, double end) {
      if (path.steps[step].ramp != 0) on_ramps += end - begin;
    });
  }
  return count + on_ramps / (kRampPeriod * kJustUnder);
}

}  // namespace

double sample_spacing(const Settings& settings, const Vehicle& vehicle) {
  return settings.sample_spacing > 0 ? settings.sample_spacing : vehicle.turning_radius / 10;
}

Samples sample(const Path& path, const Timetable& timetable, const Robot& robot, const Pose& origin,
               double spacing) {
  Sampler sampler(path, robot.vehicle, origin, spacing);
  std::vector<Row>& rows = sampler.rows;
  rows.reserve(static_cast<std::size_t>(estimate_sample_count(path, timetable, spacing)));
  for (const Segment& segment : timetable) sampler.add_segment(segment);
  sampler.add_standstill();
  if (robot.vehicle.is_planned_tail_first()) std::for_each(rows.begin(), rows.end(), turn_back);
  const Pose start = robot.start, goal = end_of(robot, rows.back(), !path.steps.empty());
  if (rows.size() == 1 && (start.x != goal.x || start.y != goal.y || start.yaw != goal.yaw)) {
    rows.push_back({kCloseInTime});
  }
  rows.front()[Samples::kTime] = 0;
  pin(rows.front(), start);
  pin(rows.back(), goal);

  Samples samples{rows.size(), std::vector<double>(rows.size() * Samples::kFields)};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (int field = 0; field < Samples::kFields; ++field) {
      samples.values[field * rows.size() + i] = rows[i][field];
    }
  }
  if (path.has_speed_limits()) {
    for (const Row& row : rows) samples.speed_limit.push_back(row.back());
  }
  return samples;
}

std::vector<Samples> sample_all(TimedPaths paths, const std::vector<Timetable>& timetables,
                                const std::vector<Robot>& robots, const Pose& origin,
                                const Settings& settings, Workers& workers,
                                const Deadline& deadline) {
  const int size = static_cast<int>(paths.size());
  const auto spacing = [&](int robot) { return sample_spacing(settings, robots[robot].vehicle); };
  double count = 0;
  for (int robot = 0; robot < size; ++robot) {
    count += estimate_sample_count(*paths[robot], timetables[robot], spacing(robot));
  }
  if (count > static_cast<double>(settings.max_samples)) {
    throw PlanningError{Status::kInvalidRequest,
                        "the plan would have about " + decimal(count, 0) +
                            " samples and the limit is " + std::to_string(settings.max_samples) +
                            "; raise sample_spacing",
                        {}};
  }
  std::vector<Samples> trajectories(size);
  workers.run(size, deadline, [&](int robot, int) {
    deadline.check();
    trajectories[robot] =
        sample(*paths[robot], timetables[robot], robots[robot], origin, spacing(robot));
    paths[robot] = nullptr;
  });
  return trajectories;
}

}  // namespace carchase
