#include "carchase_core/trajectory/sampling.hpp"

#include <array>

namespace carchase {
namespace {

// Samples closer than this, in metres or seconds, would make rounding look like a change of speed.
constexpr double kCloseInSpace = 1e-5, kCloseInTime = 1e-4;
// So that a gap of exactly the spacing cannot round to just over it.
constexpr double kJustUnder = 0.998;

using Row = std::array<double, Samples::kFields>;

class Sampler {
 public:
  Sampler(const Path& path, const Pose& origin, double spacing)
      : path_(path), origin_(origin), spacing_(spacing), pose_(path.start) {}

  std::vector<Row> rows;

  void add_segment(const Segment& segment) {
    if (segment.start > clock_ + kInstant / 10) add_rest();
    const SpeedProfile& profile = segment.profile;
    double driven = 0;
    for_steps(segment, path_, [&](int step, double begin, double end) {
      const Arc& arc = path_.steps[step].primitive;
      // A vanishing step shares the sample of the next, or at the end of a segment that of the
      // last.
      if (std::abs(arc.length) > kCloseInSpace || step == segment.first) {
        if (!rows.empty() && segment.start + begin - rows.back()[0] < kInstant / 10)
          rows.pop_back();
        for (const double bend : {profile.ramp_time(), profile.duration() - profile.ramp_time()}) {
          if (bend > begin + kCloseInTime && bend < end - kCloseInTime) {
            add_stretch(segment, arc, driven, begin, bend);
            begin = bend;
          }
        }
        add_stretch(segment, arc, driven, begin, end);
      }
      pose_ = advance(pose_, arc);
      driven += std::abs(arc.length);
    });
    clock_ = segment.end();
  }

  void add_rest() { add(clock_, pose_, 0, 0); }

 private:
  // A part of one step over which the acceleration is constant.
  void add_stretch(const Segment& segment, const Arc& arc, double driven, double begin,
                   double end) {
    const SpeedProfile& profile = segment.profile;
    const double first_speed = profile.speed_at(begin), last_speed = profile.speed_at(end);
    double period =
        spacing_ / std::max({first_speed, last_speed, profile.speed_at((begin + end) / 2)});
    if (begin < profile.ramp_time() || end > profile.duration() - profile.ramp_time() + kInstant) {
      period = std::min(period, kRampPeriod);
    }
    const long count = 1 + static_cast<long>((end - begin) / (period * kJustUnder));
    const double per_metre = 1 / std::abs(arc.length), interval = (end - begin) / double(count);
    const double curvature = arc.turn == 0 ? 0 : arc.turn / arc.length;
    for (long i = 0; i < count; ++i) {
      const double time = begin + interval * double(i);
      const double share = (profile.distance_at(time) - driven) * per_metre;
      add(segment.start + time, advance(pose_, arc.part(share)),
          arc.direction() * profile.speed_at(time), curvature);
    }
  }

  void add(double time, const Pose& pose, double velocity, double curvature) {
    rows.push_back({time, origin_.x + (origin_.cos * pose.x - origin_.sin * pose.y),
                    origin_.y + (origin_.sin * pose.x + origin_.cos * pose.y),
                    wrap(origin_.yaw + pose.yaw), velocity, curvature});
  }

  const Path& path_;
  Pose origin_;
  double spacing_;
  Pose pose_;
  double clock_ = 0;
};

void pin(Row& row, const Pose& pose) {
  row[Samples::kX] = pose.x;
  row[Samples::kY] = pose.y;
  row[Samples::kYaw] = pose.yaw;
}

}  // namespace

double estimate_sample_count(const Path& path, const Timetable& timetable, double spacing) {
  double count = 2;
  for (const Step& step : path.steps)
    count += 2 + std::abs(step.primitive.length) / (spacing * kJustUnder);
  for (const Segment& segment : timetable)
    count += 5 + 2 * segment.profile.ramp_time() / (kRampPeriod * kJustUnder);
  return count;
}

Samples sample(const Path& path, const Timetable& timetable, const Robot& robot, const Pose& origin,
               double spacing) {
  Sampler sampler(path, origin, spacing);
  std::vector<Row>& rows = sampler.rows;
  rows.reserve(static_cast<std::size_t>(estimate_sample_count(path, timetable, spacing)));
  for (const Segment& segment : timetable) sampler.add_segment(segment);
  sampler.add_rest();
  const Pose &start = robot.start, &goal = robot.goal;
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
  return samples;
}

}  // namespace carchase
