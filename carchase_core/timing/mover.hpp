// A track under check, with the stretches at its ends on which it is excused the clearance.
#pragma once

#include "carchase_core/timing/final_check.hpp"

namespace carchase {

// A robot whose start is short of room is excused until it has driven a few lengths in the clear,
// and likewise towards its goal. It may then come as near as touching, or while leaving overlap as
// deeply as it did at the start, with the map or that one robot, up to the start tolerance.
struct Mover {
  const Track* track = nullptr;
  double leaving_until = -kInfinity, arriving_from = kInfinity;
  double depth_in_map = 0;

  static Mover planned(const Problem& problem, int robot, const Track& track, const Obstacles& map,
                       const CheckRules& rules);
  // What is asked of a reserved robot's neighbours is up to them.
  static Mover reserved(const Track& track) { return {&track, kInfinity, kInfinity, 0}; }

  // How deeply two robots may overlap while both are leaving.
  static double depth_between(const Mover& a, const Mover& b, const CheckRules& rules);

  // The largest gap that is asked of it at any time from `begin` to `end`.
  double gap(double begin, double end, double clearance, double depth) const {
    if (end <= leaving_until) return -depth;
    return begin >= arriving_from || leaving_until >= arriving_from ? 0 : clearance;
  }
};

}  // namespace carchase
