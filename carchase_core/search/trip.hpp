// What every path of one robot must keep to, whoever makes it: the vehicle's moves, the map, the
// site's rules, and the straights at its ends.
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
  Arc entry = {};  // on which the robot rolls in at the start; empty if it rests there

  // How many steps of a path are those straights.
  int departure_steps() const { return model.primitives.count_in_line(departure); }
  int approach_steps() const { return model.primitives.count_in_line(approach); }

  // Fills in what the site's rules make of the step. Returns whether they allow it.
  bool judge(const Pose& from, Step& step) const {
    return !rules.any() || rules.judge(from, step, model);
  }

  // Cuts the arcs into steps, and appends those. Returns false at the first that is blocked or
  // forbidden.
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
