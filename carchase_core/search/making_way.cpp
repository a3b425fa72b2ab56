#include "carchase_core/search/making_way.hpp"

namespace carchase {

TimedPathPtr seek_parking_spot(const SingleAgentPlanner& planner, const MotionModel& model,
                               const PosePrice& price, const LowLevelQuery& query,
                               const TimedPath* after) {
  const Agent& agent = planner.agent;
  // Only a search with a warm start consults the heuristic.
  const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
  const HybridHeuristic heuristic(
      model, *table, after ? after->end() : agent.robot.after_departure(),
      agent.robot.before_approach(), agent.context.settings, agent.field.get(), {});
  SearchQuery search = planner.search_query(model, heuristic, agent.at_start, query);
  search.approach = 0;
  if (query.warm_start) {
    search.goal = query.warm_start->end();
    search.warm_start_is_whole = true;
  } else {
    search.parking_spot = &price;
  }
  return planner.search_after(after, search);
}

Reservations evacuation_path(const SingleAgentPlanner& planner, const Pose& place,
                             double departure) {
  constexpr const SingleAgentTuning& kTuning = kSingleAgentTuning;
  const Agent& agent = planner.agent;
  const Robot& robot = agent.robot;
  const Settings& settings = agent.context.settings;
  const FieldMaker fields(agent.context.world, agent.rules, {robot.vehicle, robot.start, place},
                          agent.at_start.margin(), agent.at_start.margin(), settings.clearance);
  const FieldPtr field = fields.to_goal(false, planner.deadline);
  const HybridHeuristic heuristic(agent.model, *agent.cost_table, robot.start, place, settings,
                                  field->connected() ? field.get() : nullptr, {});
  const Trip trip{agent.model, agent.rules, agent.at_start, robot.departure};
  SearchQuery search{trip, heuristic, agent.at_start, {}, robot.start, place};
  search.options.weight = kTuning.evacuation_weight;
  search.budget = kTuning.evacuation_budget;
  SearchResult found = planner.buffers.search.run(search, planner.deadline);
  for (double& time : found.departures) time += departure;
  Reservations reservations =
      agent.timed(std::move(found.path), std::move(found.departures))->reservations;
  Reservation& parked = reservations.back();
  parked.end =
      std::max(parked.begin, departure) + kTuning.evacuation_stay * agent.model.step_time();
  return reservations;
}

}  // namespace carchase
