// A path: where a robot drives, with no times. It is a chain of motion primitives from a start
// pose, and records the margin that is kept along it. The solvers produce only arcs and lines.
// Steps become clothoids in postprocessing.
#pragma once

#include <vector>

#include "carchase_core/geometry/clothoid.hpp"
#include "carchase_core/vehicle/margin.hpp"
#include "carchase_core/vehicle/motion_primitives.hpp"

namespace carchase {

struct Step {
  MotionPrimitive primitive;
  Margin margin;    // at the step's end
  double ramp = 0;  // the change of curvature along the step: see `Clothoid`
  // Set by the site's rules: a speed limit in m/s, and a cost in seconds.
  double speed_limit = kInfinity, extra_cost = 0;

  Clothoid clothoid() const { return {primitive, ramp}; }
};

struct Path {
  Pose start{};
  Margin start_margin{};
  std::vector<Step> steps = {};

  const Margin& margin_before(int step) const {
    return step == 0 ? start_margin : steps[step - 1].margin;
  }

  int cusps() const {
    int count = 0;
    for (std::size_t i = 1; i < steps.size(); ++i)
      count += steps[i].primitive.length * steps[i - 1].primitive.length < 0;
    return count;
  }

  double length() const {
    double metres = 0;
    for (const Step& step : steps) metres += std::abs(step.primitive.length);
    return metres;
  }
  Pose end() const {
    Pose pose = start;
    for (const Step& step : steps) pose = advance(pose, step.clothoid());
    return pose;
  }
  bool has_speed_limits() const {
    return std::any_of(steps.begin(), steps.end(),
                       [](const Step& step) { return step.speed_limit < kInfinity; });
  }

  // Returns the same path, driven from its end to its start. It must have only arcs and lines.
  Path reversed() const {
    Path back{start, start_margin};
    for (const Step& step : steps) {
      back.steps.push_back(
          {step.primitive.part(-1), back.start_margin, 0, step.speed_limit, step.extra_cost});
      back.start = advance(back.start, step.primitive);
      back.start_margin = step.margin;
    }
    std::reverse(back.steps.begin(), back.steps.end());
    return back;
  }
};

}  // namespace carchase
