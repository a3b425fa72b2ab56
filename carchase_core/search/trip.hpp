// The constraints on every path of one robot, whichever search or editor makes it: the vehicle's
// moves, the map, the site's rules, and the straight departure and approach.
#pragma once

#include "carchase_core/map/travel_rules.hpp"
#include "carchase_core/search/endpoint_clearance.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

struct Trip {
  const MotionModel& model;
  const TravelRules& rules;
  const EndpointClearance& at_start;
  double departure = 0, approach = 0;  // as in `Robot`
  Arc entry = {};  // the arc on which the robot is moving at the start; empty if it is at rest

  // The numbers of steps that the straight departure and approach take.
  int departure_steps() const { return model.primitives.count_in_line(departure); }
  int approach_steps() const { return model.primitives.count_in_line(approach); }

  // Fills in the step's speed limit and extra cost from the site's rules. Returns false if the
  // rules forbid the step.
  bool judge(const Pose& from, Step& step) const {
    return !rules.any() || rules.judge(from, step, model);
  }

  // Cuts the arcs into steps, and appends them to `steps`. Returns false at the first step that is
  // blocked or forbidden.
  template <class Arcs>
  bool lay(const Arcs& arcs, Pose from, const Margin& margin, std::vector<Step>& steps) const {
    return model.primitives.all_in(arcs, [&](const MotionPrimitive& primitive) {
      if (at_start.blocked(Sweep::of(model.vehicle.footprint, from, primitive), margin) ||
          !judge(from, steps.emplace_back(Step{primitive, margin})))
        return false;
      from = advance(from, primitive);
      return true;
    });
  }

  double surcharge(const std::vector<Step>& steps) const {
    double sum = 0;
    for (const Step& step : steps) sum += model.surcharge(step);
    return sum;
  }
};

}  // namespace carchase
