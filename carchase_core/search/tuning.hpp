// The tuning of the search for one robot. Other values would give other plans, or take other times,
// but the plans would be as valid.
//
// A value "in steps" is a multiple of `MotionModel::step_time`, so it suits vehicles of any size
// and speed. Work is counted in moves checked, never in seconds, so results are repeatable.
#pragma once

#include <cstddef>

#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

struct HybridAStarTuning {
  // In steps: added to a fine move's priority for each level, so that coarse moves are tried first.
  double refinement_handicap = 0.7;
  // Limits the work on fine moves: a level may close one node for every `coarse_nodes_per_fine`
  // that a coarser level has closed. The coarser count starts at `free_coarse_nodes`.
  long coarse_nodes_per_fine = 3, free_coarse_nodes = 24;
  // In steps: a node on an analytic expansion at first only follows that curve. Its ordinary
  // primitives are tried once the curve has become this much dearer, plus the steering time.
  double stay_on_curve = 0.3;
  // The share of the steering penalty that primitives pay. Shortcuts remove most of their steering.
  double steering_share = 0.4;
  // In steps: a node that is no more than this dearer than its move promised skips the queue.
  double queue_tolerance = 0.1;
  // In steps from a tight goal: from here on, a curve may give up the full margin.
  double arrival_zone = 6;
  // The share of the conflict cost for each further move in conflict with the same robot.
  double lasting_conflict_share = 0.1;
  // A node that reaches a closed cell sooner than its visitor did is still dropped, unless the
  // visitor's time exceeds its own by this factor plus so many steps.
  double late_visit_factor = 1.15, late_visit_steps = 2;
  // After its first refuge, a search looks for a cheaper one until it has checked this many times
  // the moves, plus so many.
  double parking_work_factor = 1.3;
  long parking_extra_work = 120;
  // With these, one search holds at most about 200 MB.
  std::size_t most_nodes = 1 << 19, most_tasks = 1 << 20;
};

struct DynamicWeightingTuning {
  // Moves checked without getting a step nearer the goal, after which the search has stalled.
  long patience = 150;
  // In a long search, patience is the moves checked so far divided by this.
  long patience_divisor = 16;
  // Each stall multiplies the weight of the cost so far by this, down to a least share.
  double cost_decay = 0.6, least_cost_share = 0.05;
  // Likewise the weight of conflicts, in the second half of the budget.
  double conflict_decay = 0.75;
  // While the goal is taken, a second still to be waited counts as this much of one to be driven.
  double waiting_share = 0.25;
};

struct AnalyticExpansionTuning {
  // A long curve is dear to follow, so for every so many of its primitives one node goes without.
  long primitives_per_skipped_node = 4;
  // Nodes expanded without a result, after which every other curve aims at the warm start.
  long nodes_before_rejoining = 150;
  // Such a curve may cost this many times the estimate to the goal, plus one full circle.
  double rejoin_detour = 1.3;
  // No more curves are made once they hold this many primitives.
  std::size_t most_links = 1 << 20;
};

// All in steps.
struct LocalRepairTuning {
  // It gives up once it has tried so many, and so many for each that it has got nearer the goal.
  double base_work = 100, work_per_step = 4;
  // A trial is not repeated at about the same pose within this time.
  double same_time = 2;
  // On the cost still to go where the robot was blocked.
  double weight = 1.2;
  // Each time that it is blocked within one stretch, the branches there cost more.
  double stretch = 8, setback_cost = 0.5;
  // A robot that crosses is awaited if it comes onto the next so many steps within that time.
  int crossing_steps = 3;
  double crossing_time = 5;
  // A wait is sought so far back, and a stop that could be made longer so far.
  int steps_back = 12, steps_back_to_a_stop = 6;
  double stop_cost = 0.5, cost_per_step_back = 0.02;
  // A robot gets to its goal so long after the last other has crossed it.
  double parking_lead = 2;
  // A swerve begins so far before the block, and leads to no bend nearer than the third.
  int short_lead = 3, long_lead = 10;
  double nearest_anchor = 6;
  // In the robot's widths: the room that a swerve leaves.
  double spare_room = 0.3;
  // What a swerve is expected to cost beyond its length, and the most that it may.
  double swerve_cost = 1.5, dearest_swerve = 14;
  // One that turns out no more than this dearer than the next best skips the queue.
  double queue_tolerance = 0.3;
};

// Lengths are in footprint sizes.
struct WrigglingTuning {
  // The first attempt asks more of each move, so it finds a way with fewer, or none.
  struct Attempt {
    double gain_per_move;  // to the side
    int most_poses;
  };
  Attempt attempts[2] = {{0.002, 5000}, {0.001, 20000}};
  // Short steps have tight covers. The last of a move may be cut down to the second share.
  int steps_per_size = 48;
  double least_part = 0.1;
  // Of positions across the spot. Along it, and for headings in radians, cells are longer.
  double resolution = 0.001, cell_length = 8;
  // A move that needs no cusp counts for this much of one.
  double rolling_move = 0.3;
  // If a turn is blocked at once, a gentler one is tried, down to that share of full lock.
  double gentler = 4, gentlest = 1. / 16;
};

// For shortcuts and sidesteps.
struct EditingTuning {
  // Among other robots a shortcut spans at most so many bends, as a long one is rarely free.
  std::size_t most_bends_in_traffic = 8;
  // One that fails is tried again over this share of its bends.
  double share_kept = 0.75;
  // In steps: less is no gain, and a shorter wait none.
  double least_gain = 1e-3, least_wait = 0.25;
  // What a change adds in slow or costly floor counts so many times more, until the path is taut.
  double wariness = 3;

  // A second with less room than is preferred costs this, times the share that it lacks and more.
  double cramping_weight = 6;
  int room_halvings = 4;
  // The most true cost that one change may add, or leave, for the sake of room.
  ManoeuvreCosts::Price most_for_room{3, 1.5};
  // In footprint sizes: the least shift that is tried. Each further one is larger by the factor.
  double least_shift = 0.02, shift_growth = 1.35;
  // In radians: steps that are shifted together differ no more in heading.
  double most_turn_in_shift = 1.2;
  // Of the worst step's burden.
  double nearly_worst = 0.7;
  // A shift by d takes two arcs of 2 sqrt(d r) in all. This factor is in place of the 2, and a
  // gentler curve is longer by so many times that.
  double lead = 2.4, longer_lead = 2;
  int sidestep_passes = 3;
};

struct DistanceFieldTuning {
  // A field covers the ways that are up to `stretch` times as long as the shortest, plus `detour`
  // times the sum of the robot's length and turning radius.
  DistanceField::Extent narrow{1.05, 3}, wide{2, 10};
  // A robot in traffic is expected to take this many times as long as alone. That decides which
  // others will have parked when it comes.
  double expected_slowdown = 1.5;
  // Once the fleet's fields take this many bytes, further ones are made anew for each search.
  std::size_t most_bytes = 256 << 20;
};

struct CrowdTuning {
  // A robot is expected to take this many times as long as alone, and over the last of its way to a
  // goal that is in use, the second number. That decides which others will stand when it comes.
  double slowdown = 3.5, late_slowdown = 2;
  // A gap that is less than this share of the robot's width too wide has a toll, of up to the
  // second.
  double spare_width = 0.7, tight_cost = 4;
  // A field's disc is shorter than the footprint, so it pays this many times the toll.
  double field_cost_share = 1.3;
  // If robots that cannot be pushed seem to bar the way, they get a toll, and the search this share
  // of its budget.
  double hard_cost = 10, hopeless_share = 0.3;
  // As in `DistanceFieldTuning`.
  DistanceField::Extent extent{1.2, 3};
  double heading_stretch = 1.3;
  // Of the passages. On a larger map, making fields for each search would cost more than it saves.
  int most_cells = 1 << 18;
};

struct SingleAgentTuning {
  // Moves that a search may check: a base, and so many for each step of the expected cost.
  struct Budget {
    double base, per_step;
  };
  Budget without_field{150, 4};  // the first try, which most robots need no more than
  Budget at_no_effort{4000, 80};
  // Swerves make a path alone a little longer than a search does, so only trips of so many steps
  // try them.
  double fewest_steps_for_swerves = 100;
  long evacuation_budget = 1000;
  // Of the map's side: the shortest trip that is assumed when judging what speed a robot attains.
  double least_trip_share = 0.25;
  // Each step of effort allows four times the moves. At the last, memory runs out first.
  int most_effort = 4;
  // From this effort on, fields are wide and a search that runs out of moves is not tried again.
  int thorough_effort = 2;
  // Added to the heuristic weight with each step of effort, for a robot alone.
  double weight_per_effort = 0.2;
  // So many visits to cells by the proof of no passage take as long as a move from each end.
  long proof_visits_per_move = 100;
  // A path alone with so many cusps is searched for again, with this share of the budget.
  int many_cusps = 3;
  double fewer_cusps_budget = 0.5;
  // Likewise a path among others that has so many more than that; fewer with a steering time. The
  // new one is taken if it is cheaper, with so many steps added to each cusp.
  int many_extra_cusps = 2, many_steered_extra_cusps = 1;
  double extra_cusps_per_step = 0.015;  // of its path alone: a long one may have so many more
  double extra_cusps_budget = 0.15, one_extra_cusp_budget = 0.06, shuffle_cost = 2;
  // In steps: a path among others is straightened if its penalties exceed those alone by the
  // first value, and again if they still do by the second.
  double least_excess = 1, excess_for_more_passes = 3;
  // One from a local repair is cleaner, and may have this much excess for each of its steps.
  double swerving_excess_per_step = 0.02;
  // Rounds of shortcuts, alone and among others.
  int passes_alone = 2, passes_in_traffic = 2;
  // Among other robots, all sidesteps together may cost this share of the path alone, and the price
  // of one more.
  double most_for_room_share = 0.05;
  // The cells of the proof that one-way zones bar the way are this much finer on its second try.
  int one_way_fineness = 4;
  // In the map's width plus height: no longer way is expected, whatever a field reads.
  double longest_expected = 4;
  // An evacuation path is wanted fast, not short. Its end stays reserved for so many steps.
  double evacuation_weight = 2, evacuation_stay = 4;
};

// For turning steps in curvature into ramps. Lengths are in turning radii, unless they say
// otherwise.
struct RampTuning {
  // A ramp is this much longer than the wheels need, so that the fit may steepen it a little.
  double spare_length = 1.05;
  // It is as long as for this share of full lock at least, and never longer than the second value.
  double least_change = 0.5, longest_ramp = 2.5;
  // For less than this, the robot stops to steer.
  double shortest_ramp = 0.002;
  // A fit may add this share of the length, and so many turning radii. More is a detour.
  double most_stretch = 0.1, most_extra = 0.4;
  // Ramps beyond so many ahead are taken not to have begun.
  std::size_t most_overlapping = 32;
  // Knots are about a ramp apart, within these bounds.
  double least_knot_spacing = 0.4, most_knot_spacing = 0.8;
  // The share of its length by which a ramp's end may move, to share a knot with another's.
  double knot_leeway = 0.25;

  // What the fit weighs against a metre to the side of the rough path. A change of curvature by
  // full lock counts as the first value times the knots' spacing, and a metre of length as the
  // second, plus the third on a ramp.
  double curvature_stiffness = 0.3, length_stiffness = 0.15, ramp_stiffness = 0.3;
  // Likewise a metre along the rough path, and one by which a heading moves the footprint's end.
  double pull_along = 0.3, pull_turn = 0.3;

  // In footprint sizes: how much larger than the truth the sweep of a step may be.
  double sweep_padding = 0.005;
  // In footprint sizes. Shorter steps let robots follow each other more closely.
  double longest_step = 0.36;
  // In footprint sizes: the shifts that are tried on a blocked step.
  double least_nudge = 0.01, most_nudge = 0.17;
  // The fit is asked for this many times the shift, and heeds that more than the rough path.
  double nudge_excess = 1.5, nudge_pull = 5;
  int nudges_per_step = 2;
  // If nudges fail, ramps shrink by this factor. Below the second share of their length, they go.
  double shortening = 0.65, least_ramp_share = 0.15;
};

inline constexpr RampTuning kRampTuning;
inline constexpr EditingTuning kEditingTuning;
inline constexpr HybridAStarTuning kSearchTuning;
inline constexpr DynamicWeightingTuning kWeightingTuning;
inline constexpr AnalyticExpansionTuning kExpansionTuning;
inline constexpr DistanceFieldTuning kFieldTuning;
inline constexpr LocalRepairTuning kLocalRepairTuning;
inline constexpr WrigglingTuning kWrigglingTuning;
inline constexpr CrowdTuning kCrowdTuning;
inline constexpr SingleAgentTuning kSingleAgentTuning;

}  // namespace carchase
