// Makes the first guess at a path that the wheels can follow. Each jump in the curvature of a rough
// path of arcs and lines becomes a "ramp": a clothoid, along which the wheels turn steadily. The
// ramp is centred on the jump, and is as long as the robot needs to steer at its speed.
//
// The result has the right headings, but misses positions by centimetres, which a fit then
// corrects. The wheels are straight at the start and at cusps, because a base that takes Twist
// commands centres them at rest anyway.
#pragma once

#include "carchase_core/geometry/clothoid_spline.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// The tuning of path refinement, which turns each jump in curvature into a ramp (a clothoid).
struct RampTuning {
  // A ramp is this many times as long as the wheels need, so that the fit may steepen it a little.
  double spare_length = 1.05;
  // As a share of full lock: a ramp is at least as long as this change of steering needs.
  double least_change = 0.5;
  // In turning radii: the longest ramp.
  double longest_ramp = 2.5;
  // In turning radii: a ramp that would be shorter is left out, and the robot stops to steer.
  double shortest_ramp = 0.002;
  // A fit may lengthen a stretch by the share `most_stretch`, plus `most_extra` turning radii. A
  // longer result is a detour, and is rejected.
  double most_stretch = 0.1, most_extra = 0.4;
  // The most curvature ramps (clothoids) that can overlap at one point of the path. Any further
  // ramps are assumed to begin beyond that point.
  std::size_t most_overlapping = 32;
  // In turning radii: the bounds on the spacing of the spline's knots, which are about a ramp
  // apart.
  double least_knot_spacing = 0.4, most_knot_spacing = 0.8;
  // As a share of a ramp's length: how far its end may move to share a knot with another ramp.
  double knot_leeway = 0.25;

  // The next five values are weights of the fit. A metre sideways from the rough path has weight 1.
  //
  // The weight of changing a knot's curvature by full lock, for each metre of knot spacing.
  double curvature_stiffness = 0.3;
  // The weight of changing a clothoid's length by a metre.
  double length_stiffness = 0.15;
  // Added to `length_stiffness` on a ramp, for each full lock that the ramp steers through.
  double ramp_stiffness = 0.3;
  // The weight of moving a knot a metre along the rough path.
  double pull_along = 0.3;
  // The weight of a heading error that moves the footprint's farthest corner by a metre.
  double pull_turn = 0.3;

  // In footprint sizes: the most by which a step's sweep may exceed the area truly swept.
  double sweep_padding = 0.005;
  // In footprint sizes: the longest step. Shorter steps let robots follow each other more closely.
  double longest_step = 0.36;
  // Where a step is blocked, the lengths of the ramps nearby are multiplied by this factor.
  double shortening = 0.65;
  // A ramp that has shrunk to this share of its full length is removed instead.
  double least_ramp_share = 0.15;
};

inline constexpr RampTuning kRampTuning;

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
