// A trajectory cut into segments, each driven in one direction from rest to rest. Places on them
// are named by the robot's distance, which runs on from plan to plan. They never change once made.
#pragma once

#include <memory>
#include <vector>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// Linear between the points, and level beyond them. `xs` never falls.
double interpolate(double x, const std::vector<double>& xs, const std::vector<double>& ys);

// The distance that a robot should have driven at each time.
struct Timetable {
  std::vector<double> times, distances;

  double distance_at(double time) const { return interpolate(time, times, distances); }
  // When the robot should leave that place.
  double time_at(double distance) const;
};

using TimetablePtr = std::shared_ptr<Timetable>;

struct SegmentArc {
  double start;
  Pose pose;
  double curvature;
  // Metres from that side of the footprint to the map's obstacles; infinite if not known.
  double room_left, room_right;
  double speed_limit;  // the site's
};

class Segment;
using SegmentPtr = std::shared_ptr<Segment>;
using Segments = std::vector<SegmentPtr>;

class Segment : public std::enable_shared_from_this<Segment> {
 public:
  struct Limit {
    double start, end, speed;
  };
  struct Projection {
    double place;
    Offset offset;
  };

  // There must be an arc. The timetable may be null.
  Segment(int gear, std::vector<SegmentArc> parts, double last, TimetablePtr times, double gap);

  const int direction;
  const std::vector<SegmentArc> arcs;
  const double start, end;
  const TimetablePtr timetable;
  const double clearance;  // that it was planned with; 0 if none, or if that is not known

  // The stretches on which the site limits the speed.
  const std::vector<Limit>& limits() const { return limits_; }
  double lowest_limit(double from, double to) const;
  double least_room(double from, double to) const;

  const SegmentArc& arc_at(double place) const { return arcs[index_at(place)]; }
  Pose pose_at(double place) const;
  // The nearest place within `reach` of `guess`, and the pose's offset from it.
  Projection project(const Pose& pose, double guess, double reach) const;

  SegmentPtr part(double from, double to) const;
  // The way back from the end to the start.
  SegmentPtr retraced() const;
  // This one and then the other, without a stop or a timetable.
  SegmentPtr joined(const Segment& next) const;

 private:
  std::size_t index_at(double place) const;

  std::vector<Limit> limits_;
};

// `samples` are those of a trajectory, each with the distance there. Their curvatures are unused.
Segments segments_of(std::vector<SegmentArc> samples, const TimetablePtr& timetable,
                     double clearance);

}  // namespace carchase::control
