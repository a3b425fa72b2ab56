// The tuning of the search for one robot. Other values would change the plans and the planning
// time, but the plans would still be valid.
//
// A time or cost "in steps" is a multiple of `MotionModel::step_time`, the cost of one straight
// motion primitive. So it suits vehicles of any size and speed. Work is counted in moves checked
// for collisions, never in seconds, so that results are repeatable.
#pragma once

#include <cstddef>

#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

struct HybridAStarTuning {
  // In steps: added to a fine move's priority for each level, so that coarse moves are tried first.
  double refinement_handicap = 0.7;
  // Limits the work on fine moves: a level may close one node for every this many that a coarser
  // level has closed.
  long coarse_nodes_per_fine = 3;
  // Nodes added to the coarser level's count, so that a search can begin with fine moves.
  long free_coarse_nodes = 24;
  // In steps: a node on an analytic expansion at first only follows that curve. Its ordinary
  // primitives are tried once the curve's priority has worsened by this much, plus the steering
  // time.
  double stay_on_curve = 0.3;
  // The share of the steering penalty that primitives pay. It is low because shortcuts later remove
  // most of their steering.
  double steering_share = 0.4;
  // In steps: a new node is visited at once, without being queued, if it costs at most this much
  // more than its move was expected to.
  double queue_tolerance = 0.1;
  // In steps. A tight goal leaves less room than the clearance. Once the estimated cost to such a
  // goal is below this value, a curve may use the goal's smaller margin.
  double arrival_zone = 6;
  // The share of the conflict cost that each further move in conflict with the same robot pays.
  double lasting_conflict_share = 0.1;
  // A node that reaches a closed cell sooner than the earlier visitor is still dropped, unless the
  // visitor's time is at least `late_visit_factor` times the node's, plus `late_visit_steps` steps.
  double late_visit_factor = 1.15, late_visit_steps = 2;
  // A search that finds its first parking spot after n moves looks for a cheaper one until it has
  // checked `parking_work_factor` * n + `parking_extra_work` moves.
  double parking_work_factor = 1.3;
  long parking_extra_work = 120;
  // The most nodes and queued tasks of one search. They limit its memory to about 200 MB.
  std::size_t most_nodes = 1 << 19, most_tasks = 1 << 20;
};

struct DynamicWeightingTuning {
  // The search has stalled once it has checked this many moves without getting a step nearer the
  // goal.
  long patience = 150;
  // A long search waits longer for its next stall: for the moves checked so far, divided by this.
  long patience_divisor = 16;
  // Each stall multiplies the weight of the cost so far by this factor. The weight begins at 1.
  double cost_decay = 0.6;
  // The lowest value of that weight.
  double least_cost_share = 0.05;
  // In the second half of the budget, each stall multiplies the weight of conflicts by this factor.
  double conflict_decay = 0.75;
  // While the goal is occupied, each second still to wait counts as this many seconds of cost to
  // go.
  double waiting_share = 0.25;
};

struct AnalyticExpansionTuning {
  // A long curve is slow to check. So after a curve to the goal, one node gets no curve for every
  // this many primitives in that curve.
  long primitives_per_skipped_node = 4;
  // After this many expanded nodes, every second curve aims at the warm start instead of the goal.
  long nodes_before_rejoining = 150;
  // A curve to the warm start may cost this many times the estimate to the goal, plus a full
  // circle.
  double rejoin_detour = 1.3;
  // A search makes no more curves once they hold this many primitives in all.
  std::size_t most_links = 1 << 20;
};

struct LocalRepairTuning {
  // The repair gives up once it has tried this many steps and branches, plus `work_per_step` for
  // each step that it has got nearer the goal.
  double base_work = 100, work_per_step = 4;
  // In steps: two trials at about the same pose count as the same within this time.
  double same_time = 2;
  // The heuristic weight: a branch's priority includes this many times the cost to go.
  double weight = 1.2;
  // In steps: the length of the stretches of path in which setbacks are counted. A setback is a
  // blocked step.
  double stretch = 8;
  // In steps: added to a branch's priority for each earlier setback in its stretch.
  double setback_cost = 0.5;
  // A robot that waits for another checks this many of its own next steps against that robot.
  int crossing_steps = 3;
  // In steps: it also waits if the other robot comes onto one of those steps within this time.
  double crossing_time = 5;
  // The most steps of the path to go back in search of a place to wait.
  int steps_back = 12;
  // The most steps of the path to go back in search of an existing stop that can be made longer.
  int steps_back_to_a_stop = 6;
  // In steps: added to the priority of a wait that needs a new stop.
  double stop_cost = 0.5;
  // In steps: added to the priority of a wait or swerve for each step that it begins earlier.
  double cost_per_step_back = 0.02;
  // In steps: a robot whose goal another has yet to cross aims to arrive this long afterwards.
  double parking_lead = 2;
  // The steps of the path before the blocked step at which a short and a long swerve begin.
  int short_lead = 3, long_lead = 10;
  // In lengths of a straight primitive: the least distance from the blocker at which a swerve
  // rejoins the path, unless no anchor is that far.
  double nearest_anchor = 6;
  // In robot widths: the room that a swerve leaves beside the blocker, beyond the clearance.
  double spare_room = 0.3;
  // In steps: what a swerve is expected to cost on top of its extra length.
  double swerve_cost = 1.5;
  // In steps: a swerve that adds more cost than this is dropped.
  double dearest_swerve = 14;
  // In steps: a swerve is driven at once, without being queued again, if its true priority is at
  // most this much worse than that of the best queued branch.
  double queue_tolerance = 0.3;
};

// Here a "move" is a drive with the wheels held at one angle, made of many short steps.
struct WrigglingTuning {
  struct Attempt {
    double gain_per_move;  // in footprint sizes: the sideways progress that is worth one more move
    int most_poses;        // the attempt fails after expanding this many
  };
  // The first attempt asks more of each move. So if it finds a path, that path has fewer moves.
  Attempt attempts[2] = {{0.002, 5000}, {0.001, 20000}};
  // The number of steps in a move of one footprint size. Short steps can be checked tightly.
  int steps_per_size = 48;
  // The blocked last step of a move is shortened, but not below this share of a step.
  double least_part = 0.1;
  // In footprint sizes: the width of the cells that tell poses apart, across the start's heading.
  double resolution = 0.001;
  // Cells are this many times `resolution` along the start's heading, and in radians of heading.
  double cell_length = 8;
  // A move that needs no cusp counts as this share of a move.
  double rolling_move = 0.3;
  // If a turn is blocked at its first step, it is tried again with its curvature divided by this.
  double gentler = 4;
  // As a share of full lock: the gentlest turn that is tried.
  double gentlest = 1. / 16;
};

// The tuning of shortcuts and sidesteps.
struct EditingTuning {
  // Among other robots a shortcut spans at most this many bends, as a long one is rarely free.
  std::size_t most_bends_in_traffic = 8;
  // A shortcut that fails is tried again over this share of its bends.
  double share_kept = 0.75;
  // In steps: the least cost that a change must save.
  double least_gain = 1e-3;
  // In steps: a new stretch that saves less time than this is checked without a wait.
  double least_wait = 0.25;
  // The cost that a change adds in slow or costly areas is charged this many more times: see
  // `PathEditor::stop_being_wary`.
  double wariness = 3;

  // Each second with less room than preferred costs this many seconds, times s * (1 + s), where s
  // is the share of the preferred clearance that is missing.
  double cramping_weight = 6;
  // The number of bisections with which a step's room is measured.
  int room_halvings = 4;
  // The most true cost that one change may add, or forgo saving, for the sake of room.
  ManoeuvreCosts::Price most_for_room{3, 1.5};
  // In footprint sizes: the smallest sideways shift that is tried.
  double least_shift = 0.02;
  // Each further shift that is tried is larger by this factor.
  double shift_growth = 1.35;
  // In radians: the most by which the headings of steps that are shifted together may differ.
  double most_turn_in_shift = 1.2;
  // The curves into and out of a shift by d metres get `lead` * sqrt(d * r) metres each, where r is
  // the turning radius. Two arcs at full lock would need a factor of 2.
  double lead = 2.4;
  // A gentler curve is tried too. It is longer by this many times that length.
  double longer_lead = 2;
  // The most passes of sidesteps over one path.
  int sidestep_passes = 3;
};

struct DistanceFieldTuning {
  // Each extent is {stretch, detour}. A field covers the routes that are up to `stretch` times as
  // long as the shortest, plus `detour` times the sum of the robot's length and turning radius.
  DistanceField::Extent narrow{1.05, 3}, wide{2, 10};
  // A robot in traffic is expected to take this many times as long as alone. That decides which
  // other robots will have parked by the time it comes.
  double expected_slowdown = 1.5;
  // Once the fleet's fields take this many bytes, further fields are made anew for each search.
  std::size_t most_bytes = 256 << 20;
};

// The tuning of `plan_in_crowd`. Costs of cells are multiples of the cost of an ordinary cell.
struct CrowdTuning {
  // A robot in a crowd is expected to take this many times as long as alone. That decides which
  // other robots will have parked by the time it comes.
  double slowdown = 3.5;
  // A robot that has to wait for its goal is expected to arrive just as the goal becomes free, and
  // to take this many times the least time for the last part of its route.
  double late_slowdown = 2;
  // In robot widths: a gap with less than this to spare costs extra.
  double spare_width = 0.7;
  // The extra cost of a cell in a gap with nothing to spare.
  double tight_cost = 4;
  // A field's disc is shorter than the footprint, so it pays this many times the pushing cost.
  double field_cost_share = 1.3;
  // If robots that cannot be pushed seem to block every route, their cells get this cost instead of
  // being closed.
  double hard_cost = 10;
  // Each field that finds no route multiplies the search's budget by this factor.
  double hopeless_share = 0.3;
  // The routes that the distance field covers: see `DistanceFieldTuning`.
  DistanceField::Extent extent{1.2, 3};
  // The heading field covers the routes that cost up to this many times as much as the cheapest.
  double heading_stretch = 1.3;
  // The most cells of `Passages` for which each search gets its own fields. On a larger map, making
  // them would take longer than they save.
  int most_cells = 1 << 18;
};

struct SingleAgentTuning {
  // A search may check `base` moves, plus `per_step` for each step of its expected cost.
  struct Budget {
    double base, per_step;
  };
  // The budget of the first try, which has no distance field. It is enough for most robots.
  Budget without_field{150, 4};
  // The budget at effort 0.
  Budget at_no_effort{4000, 80};
  // In lengths of a straight primitive: the shortest trip on which a robot alone tries swerves
  // before a search. Swerves give slightly longer paths than a search does.
  double fewest_steps_for_swerves = 100;
  // The moves that the search for an evacuation path may check.
  long evacuation_budget = 1000;
  // As a share of the map's longer side: the shortest trip that is assumed when judging what speed
  // a robot can reach.
  double least_trip_share = 0.25;
  // The highest effort. Each level allows four times the moves, and at this level a search reaches
  // its memory limit before its budget.
  int most_effort = 4;
  // From this effort on, fields are wide, and a search that runs out of moves is not tried again.
  int thorough_effort = 2;
  // For a robot alone: added to the heuristic weight for each level of effort.
  double weight_per_effort = 0.2;
  // The proof that there is no path may visit this many cells for each move of a search's budget.
  // That takes about as long as the searches from both ends.
  long proof_visits_per_move = 100;
  // A path alone with at least this many cusps is searched for again.
  int many_cusps = 3;
  // The share of the budget that such a search gets.
  double fewer_cusps_budget = 0.5;
  // A path among other robots is searched for again if it has this many extra cusps, that is, more
  // cusps than the path alone.
  int many_extra_cusps = 2;
  // Replaces `many_extra_cusps` for a vehicle with a steering time.
  int many_steered_extra_cusps = 1;
  // Extra cusps added to that threshold for each step of the path alone, as long paths need more.
  double extra_cusps_per_step = 0.015;
  // The share of the budget for that search, if the path has several extra cusps.
  double extra_cusps_budget = 0.15;
  // The share of the budget for that search, if the path has only one.
  double one_extra_cusp_budget = 0.06;
  // In steps: added to the cost of each cusp when the new path is compared with the old.
  double shuffle_cost = 2;
  // In steps: a path among other robots is straightened if its penalties exceed those of the path
  // alone by this much.
  double least_excess = 1;
  // In steps: the path is straightened again if that excess is still this large.
  double excess_for_more_passes = 3;
  // In steps: a path from `LocalRepair` is cleaner, and is straightened only if it has this much
  // excess for each of its steps.
  double swerving_excess_per_step = 0.02;
  // The most passes of shortcuts over a path alone, and over a path among other robots.
  int passes_alone = 2, passes_in_traffic = 2;
  // Among other robots, all of a path's sidesteps together may add this share of the cost of the
  // path alone, plus `EditingTuning::most_for_room`.
  double most_for_room_share = 0.05;
  // The proof that one-way zones close every route uses cells this many times finer on its second
  // try.
  int one_way_fineness = 4;
  // In multiples of the map's width plus height: the longest route that is expected. It caps the
  // reading of a field that includes the costs of site rules.
  double longest_expected = 4;
  // The heuristic weight for an evacuation path, which should be found fast and need not be short.
  double evacuation_weight = 2;
  // In steps: how long the end of an evacuation path stays reserved.
  double evacuation_stay = 4;
};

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
