// A timetable says how far along its path a robot is at any time. It is a list of segments, between
// which the robot stands. Unlike the search's departure times, its times include acceleration and
// braking.
#pragma once

#include "carchase_core/traffic/timed_path.hpp"
#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {

// The steps from `first` up to `last`, driven in one direction from rest to rest.
struct Segment {
  int first, last;
  double start;  // the time at which the robot sets off
  SpeedProfile profile;

  double end() const { return start + profile.duration(); }
};

using Timetable = std::vector<Segment>;

// Returns a segment that is driven as fast as the vehicle allows.
Segment make_segment(const Path& path, const Vehicle& vehicle, int first, int last, double start);

// Returns a timetable that stops where the search did, and stays within the path's reservations.
// `model` must be the one that the search used.
Timetable timetable_of(const TimedPath& path, const MotionModel& model);

// Calls `visit(step, begin, end)` for each step of the segment. The times count from the segment's
// start.
template <class Visit>
void for_steps(const Segment& segment, const Path& path, Visit visit) {
  double driven = 0, begin = 0;
  for (int step = segment.first; step < segment.last; ++step) {
    driven += std::abs(path.steps[step].primitive.length);
    const double end =
        step + 1 == segment.last ? segment.profile.duration() : segment.profile.time_at(driven);
    visit(step, begin, end);
    begin = end;
  }
}

}  // namespace carchase
