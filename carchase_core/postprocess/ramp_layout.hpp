// The first guess at a path that wheels can follow: each step in the curvature of a rough path of
// arcs and lines becomes a ramp that is centred on it, and as long as the robot's speed asks.
//
// That keeps the headings, and misses positions by centimetres, which a fit then mends. The wheels
// are straight at the start and at cusps, where drivers of a Twist centre them anyway.
#pragma once

#include "carchase_core/geometry/clothoid_spline.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// A path of arcs and lines, with where each step begins. A place is metres along it.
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
  std::vector<double> places;  // on the rough path that each knot stands for; they never fall
};

// Whether curvature or direction changes before that step, or after the last for `size()`.
bool steers_before(const RoughPath& path, int step);

// For the steps from `first` up to `last`; those round them stay as they are. The ramp before step
// n has `shares[n]` of its full length. With a share of 0, the robot stops to steer.
RampLayout lay_out_ramps(const RoughPath& path, int first, int last, const Vehicle& vehicle,
                         const std::vector<double>& shares);

}  // namespace carchase
