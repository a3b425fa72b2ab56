// All that one robot has still to drive.
#pragma once

#include "carchase_core/control/segment.hpp"

namespace carchase::control {

// Up to `splice` it is the rest of an earlier trajectory, and from there the latest one.
struct Path {
  Vehicle vehicle;
  Segments segments;  // the one being driven comes first; none are left at the goal
  Pose goal;
  double end, splice;
  TimetablePtr timetable;  // of the latest trajectory

  double start() const { return segments.empty() ? end : segments[0]->start; }
  // A step so short that successive footprints overlap by far.
  double spacing() const;

  Pose pose_at(double place) const;
  Segments between(double from, double to) const;
  // Evenly spaced places, `fineness` to a `spacing`, and the footprint at each.
  std::vector<double> steps(double from, double to, int fineness = 1) const;
  std::vector<Box> footprints(const std::vector<double>& places) const;
  // The places, rising, at which the path passes through the pose.
  std::vector<double> places_of(const Pose& pose, double tolerance) const;
};

}  // namespace carchase::control
