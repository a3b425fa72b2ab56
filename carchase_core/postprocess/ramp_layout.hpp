// Makes the first guess at a path that the wheels can follow. Each jump in the curvature of a rough
// path of arcs and lines becomes a ramp. The ramp is centred on the jump, and is as long as the
// robot needs to steer at its speed.
//
// The result has the right headings, but misses positions by centimetres, which a fit then
// corrects. The wheels are straight at the start and at cusps, because a base that takes Twist
// commands centres them at rest anyway.
#pragma once

#include "carchase_core/geometry/clothoid_spline.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// A path of arcs and lines, with the pose and place at which each step begins. A "place" is a
// distance along the path, in metres.
struct RoughPath {
  RoughPath(const Path& path, const Arc& before);

  int size() const { return static_cast<int>(steps.size()); }
  int step_at(double place) const;
  Pose pose_at(double place) const;

  const std::vector<Step>& steps;
  Arc entry;                // as in `Trip`
  std::vector<Pose> poses;  // one more than there are steps
  std::vector<double> places;
};

struct RampLayout {
  ClothoidSpline spline;
  std::vector<double> places;  // each knot's place on the rough path, in order
};

// True if the curvature or the direction changes at the beginning of the step. False for `size()`.
bool steers_before(const RoughPath& path, int step);

// Lays out the steps from `first` up to `last`; the steps round them stay as they are. The ramp
// before step n gets `shares[n]` of its full length. With a share of 0, the robot stops to steer.
RampLayout lay_out_ramps(const RoughPath& path, int first, int last, const Vehicle& vehicle,
                         const std::vector<double>& shares);

}  // namespace carchase
