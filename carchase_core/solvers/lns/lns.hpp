// The solver `lns`, which is also `auto`: prioritized planning, then repair by large neighbourhood
// search, as in MAPF-LNS2 (Li, Chen, Harabor, Stuckey and Koenig, 2022). Small groups round each
// conflict are planned again until no conflict is left. That gives the better plans where it
// gets there; crowds are left to `solve_by_pushing`.
//
// It cannot prove that there is no plan, so it runs until it has one or the deadline comes. The
// plan depends on the seed, but not on the clock or the threads.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// `failures` are the repairs round a robot that have not lessened the conflicts. The more there
// are, the larger the group, the dearer a conflict and the harder the search.
struct LnsTuning {
  // Expanded nodes that the first turn of repair gets at least. Each later turn gets more, by
  // that work over the divisor.
  std::uint64_t least_work = 40000, work_growth_divisor = 2;
  // Tries at pushing, before a crowd is repaired at all.
  int first_pushings = 2;

  // A group may grow by one robot for every so many failures, up to a limit.
  int failures_per_member = 2, largest_group = 8;
  // Draws for each place in a group, before it is left smaller.
  std::size_t draws_per_member = 4;
  // The chance that a further member is in conflict with one of the group, and not just nearby.
  double partner_chance = 0.5;
  // The chance that a nearby robot is sought at a conflict, and not at a start or goal.
  double at_conflict_chance = 0.7;
  // Those are sought in a square that is larger than the robot's sweep by a random number of
  // its radii, up to the first value, and within the second, in steps, of the time.
  double nearby_radii = 2, nearby_window = 20;

  // The most that a conflict may cost doubles with each failure, up to so many times.
  int most_doublings = 4;
  // The effort may rise by one for every so many failures. But one great effort costs as much as
  // many small ones, so only these shares of repairs may have at least 2, and 3.
  int failures_per_effort = 3;
  double effort_2_share = 0.2, effort_3_share = 0.02;
  // In steps: after a failure, members hold their starts for up to this much longer.
  double most_extra_start_steps = 8;

  // From so many failures on, and with this chance, the first of a group sets off late. That is for
  // where two can pass only if both give way: it leaves the others time to get out of its way.
  int failures_before_delay = 2;
  double delay_chance = 0.5;
  // Likewise, the others get evacuation paths to random places. That is for a dead end, in which
  // one robot can get past another only if both drive out.
  int failures_before_evacuation = 3;
  double evacuation_chance = 0.4;
  // In footprint sizes: such a place is at least this far, and may be farther for each failure.
  double least_evacuation = 4;
  int evacuation_per_failure = 3, most_extra_evacuation = 40;
};

TimedPaths solve_by_lns(Fleet& fleet, const Deadline& deadline);

}  // namespace carchase
