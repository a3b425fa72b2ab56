#include "carchase_core/search/planning_in_a_crowd.hpp"

namespace carchase {
namespace {

constexpr const CrowdTuning& kTuning = kCrowdTuning;

// Returns extra costs for the cells of the robots that are likely to have parked by the time this
// robot comes by. Robots that cannot be pushed get `hard_cost`, which closes their cells if it is
// infinite. `parking` is the time from which this robot's goal is free.
CellCosts cell_costs_round_parked(const Agent& agent, const LowLevelQuery& query,
                                  double setting_off, const Passages& passages, const Pose& from,
                                  double parking, double hard_cost) {
  const double trip = std::min(kTuning.slowdown * agent.alone->arrival, query.cost_limit);
  CellCosts cell_costs(passages);
  const auto add = [&](const Reservation& parked, double extra_cost) {
    const double come = distance(from, parked.sweep.middle);
    const double to_go = distance(parked.sweep.middle, agent.robot.goal);
    const double on_the_way = setting_off + trip * come / (come + to_go + kRounding);
    const double just_in_time =
        parking - kTuning.late_slowdown * least_time(agent.model.vehicle, to_go);
    if (parked.robot == agent.index || parked.begin > std::max(on_the_way, just_in_time)) return;
    cell_costs.add(parked.sweep.cover(), extra_cost,
                   kTuning.spare_width * agent.model.vehicle.footprint.width(),
                   std::min(extra_cost, kTuning.tight_cost));
  };
  for (const ReservationTable* table : query.surroundings.hard()) {
    if (!table) continue;
    for (const Reservation* parked : table->parked()) add(*parked, hard_cost);
  }
  if (query.movable.parked) {
    for (const Reservation* parked : query.movable.parked->parked())
      add(*parked, kTuning.field_cost_share * query.movable.pushing_costs[parked->robot]);
  }
  return cell_costs;
}

}  // namespace

TimedPathPtr plan_in_crowd(const SingleAgentPlanner& planner, const LowLevelQuery& query,
                           const TimedPath* after) {
  const Agent& agent = planner.agent;
  const MotionModel model = agent.model.in_a_crowd();
  const Pose from = after ? after->end() : agent.robot.after_departure();
  double share = query.budget_share;

  // 1. Make the fields. If parked robots seem to block every route, the search is likely to fail,
  // and gets a smaller budget.
  FieldPtr field = agent.field;
  std::optional<HeadingField> headings;
  const std::shared_ptr<const Passages> passages = agent.fields.passages();
  if (passages->size() <= kTuning.most_cells) {
    planner.buffers.intervals.begin_search(query.surroundings, agent.index);
    planner.buffers.intervals.look_at(Sweep::standing(model.vehicle.footprint, agent.robot.goal),
                                      agent.at_goal.margin().robots, 0);
    const double parking = planner.buffers.intervals.cheapest_parking(0, kInfinity);
    if (parking == kInfinity || parking > query.cost_limit) return nullptr;
    for (const double hard_cost : {kInfinity, kTuning.hard_cost}) {
      const CellCosts cell_costs = cell_costs_round_parked(agent, query, after ? after->arrival : 0,
                                                           *passages, from, parking, hard_cost);
      if (FieldPtr with_costs = agent.fields.to_goal(from, cell_costs, planner.deadline);
          with_costs->connected()) {
        field = std::move(with_costs);
        headings = agent.fields.with_headings(model, from, cell_costs, planner.deadline);
        break;
      }
      share *= kTuning.hopeless_share;
    }
  }

  // 2. Search.
  const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
  const HybridHeuristic heuristic(model, *table, from, agent.robot.before_approach(),
                                  agent.context.settings,
                                  {field.get(), headings ? &*headings : nullptr}, {});
  SearchQuery search = planner.search_query(model, heuristic, agent.at_goal, query);
  search.budget = agent.budget(query.effort, share);
  search.warm_start_is_whole = query.warm_start || !after;
  if (!query.warm_start) search.options.warm_start = agent.alone.get();
  return planner.search_after(after, search);
}

}  // namespace carchase
