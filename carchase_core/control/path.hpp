// The path that one robot has still to drive.
#pragma once

#include "carchase_core/control/segment.hpp"

namespace carchase::control {

// Up to the place `splice`, the path is the rest of an earlier trajectory. From there on it is the
// latest trajectory.
struct Path {
  Vehicle vehicle;
  Segments segments;  // the one being driven comes first; none are left at the goal
  Pose goal;
  double end, splice;
  TimetablePtr timetable;  // of the latest trajectory

  double start() const { return segments.empty() ? end : segments[0]->start; }
  // Returns a step, in metres, that is short enough for successive footprints to overlap widely.
  double spacing() const;

  Pose pose_at(double place) const;
  Segments between(double from, double to) const;
  // Returns evenly spaced places, with `fineness` steps in each `spacing()`.
  std::vector<double> steps(double from, double to, int fineness = 1) const;
  std::vector<Box> footprints(const std::vector<double>& places) const;
  // Returns the places at which the path passes through the pose, in rising order.
  std::vector<double> places_of(const Pose& pose, double tolerance) const;
};

}  // namespace carchase::control
