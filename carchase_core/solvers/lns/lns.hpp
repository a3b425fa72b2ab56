// The solver `lns`, which is also `auto`: prioritized planning, then repair by large neighbourhood
// search, as in MAPF-LNS2 (Li, Chen, Harabor, Stuckey and Koenig, 2022). Small groups of robots
// round each conflict are replanned until no conflict is left. Where repair succeeds, its plans are
// better than those of `solve_by_pushing`, which takes over in crowds.
//
// The solver cannot prove that there is no plan, so it runs until it has a plan or time runs out.
// The plan depends on the seed, but not on the clock or the number of threads.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// A failure is a repair round a robot that did not reduce the conflicts. With more failures, the
// robot's group grows, a conflict costs more, and the search makes more effort.
struct LnsTuning {
  // The first turn of repair may expand at least this many nodes.
  std::uint64_t least_work = 40000;
  // Each later turn may expand more nodes than the turn before, by that turn's number over this
  // divisor.
  std::uint64_t work_growth_divisor = 2;
  // In a crowd, pushing is tried this many times before any repair.
  int first_pushings = 2;

  // A group may grow by one robot for every `failures_per_member` failures, up to `largest_group`
  // robots.
  int failures_per_member = 2, largest_group = 8;
  // The random draws allowed for each member of a group. If they run out, the group stays smaller.
  std::size_t draws_per_member = 4;
  // The probability that a new member is a robot in conflict with the group, instead of a robot
  // nearby.
  double partner_chance = 0.5;
  // The probability that a nearby robot is looked for at a conflict, instead of at a start or goal.
  double at_conflict_chance = 0.7;
  // Nearby robots are looked for in a square round the robot's sweep. The square reaches beyond the
  // sweep by a random number of the sweep's radii, up to this many.
  double nearby_radii = 2;
  // In steps: a nearby robot must be in that square within this time of the robot.
  double nearby_window = 20;

  // A conflict's cost is multiplied by a random factor. The factor's range doubles with each
  // failure, up to this many times.
  int most_doublings = 4;
  // The search's effort may rise by one for every this many failures.
  int failures_per_effort = 3;
  // One search with great effort costs as much as many with little. So only `effort_2_share` of the
  // repairs may have an effort of 2 or more, and only `effort_3_share` an effort of 3.
  double effort_2_share = 0.2, effort_3_share = 0.02;
  // In steps. After a failure, the members reserve their starts for up to this much longer.
  double most_extra_start_steps = 8;

  // After this many failures, the first robot of a group may set off late, which gives the others
  // time to get out of its way. That helps where two robots can pass only if both give way.
  int failures_before_delay = 2;
  // The probability of that delay.
  double delay_chance = 0.5;
  // After this many failures, the other members may reserve evacuation paths to random places. That
  // helps in a dead end, where one robot can pass another only if both drive out.
  int failures_before_evacuation = 3;
  // The probability of that evacuation.
  double evacuation_chance = 0.4;
  // In footprint sizes: the least distance of such a place.
  double least_evacuation = 4;
  // In footprint sizes: the place may be `evacuation_per_failure` farther for each failure, up to
  // `most_extra_evacuation` in all.
  int evacuation_per_failure = 3, most_extra_evacuation = 40;
};

TimedPaths solve_by_lns(Fleet& fleet, const Deadline& deadline);

}  // namespace carchase
