// A segment is a part of a trajectory that is driven in one direction, from rest to rest. It never
// changes once it is made.
//
// A "place" is a point on a robot's path, given as the metres that the robot has driven when it
// gets there. Reversing counts too, and the count runs on from one plan to the next.
#pragma once

#include <memory>
#include <vector>

#include "carchase_core/control/signals.hpp"

namespace carchase::control {

// Interpolates linearly between the points, and is constant beyond them. `xs` must be sorted.
double interpolate(double x, const std::vector<double>& xs, const std::vector<double>& ys);

// The distance that a robot is planned to have driven at each time.
struct Timetable {
  std::vector<double> times, distances;

  double distance_at(double time) const { return interpolate(time, times, distances); }
  // Returns the time at which the robot is planned to leave the place `distance`.
  double time_at(double distance) const;
};

using TimetablePtr = std::shared_ptr<Timetable>;

struct SegmentArc {
  double start;
  Pose pose;
  double curvature;
  // Metres from that side of the footprint to the map's obstacles; infinite if not known.
  double room_left, room_right;
  double speed_limit;  // set by the site; infinite if there is none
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

  // There must be at least one arc. The timetable may be null.
  Segment(int gear, std::vector<SegmentArc> parts, double last, TimetablePtr times, double gap);

  const int direction;
  const std::vector<SegmentArc> arcs;
  const double start, end;
  const TimetablePtr timetable;
  // The clearance that the segment was planned with; 0 if it had none, or if it is not known.
  const double clearance;

  // The stretches on which the site limits the speed.
  const std::vector<Limit>& limits() const { return limits_; }
  double lowest_limit(double from, double to) const;
  double least_room(double from, double to) const;

  const SegmentArc& arc_at(double place) const { return arcs[index_at(place)]; }
  Pose pose_at(double place) const;
  // Returns the place nearest to the pose, within `reach` of `guess`, and the pose's offset from
  // it.
  Projection project(const Pose& pose, double guess, double reach) const;

  SegmentPtr part(double from, double to) const;
  // Returns the segment that drives this one back, from its end to its start.
  SegmentPtr retraced() const;
  // Returns this segment followed by `next`, with no stop between them and no timetable.
  SegmentPtr joined(const Segment& next) const;

 private:
  std::size_t index_at(double place) const;

  std::vector<Limit> limits_;
};

// Cuts a trajectory into segments at its cusps. Each sample's `start` is its place. The samples'
// curvatures are ignored, and are worked out from the poses.
Segments segments_of(std::vector<SegmentArc> samples, const TimetablePtr& timetable,
                     double clearance);

}  // namespace carchase::control
