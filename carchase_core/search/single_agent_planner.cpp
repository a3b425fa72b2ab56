#include "carchase_core/search/single_agent_planner.hpp"

#include "carchase_core/search/sidesteps.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

constexpr const SingleAgentTuning& kTuning = kSingleAgentTuning;

}  // namespace

LowLevelResult SingleAgentPlanner::plan(const LowLevelQuery& query) const {
  FieldPtr field;
  if (query.effort > 0) {
    field = agent.fields.round_parked(
        query.surroundings, agent.index,
        agent.start_time + kFieldTuning.expected_slowdown * agent.alone->arrival,
        query.cache_fields ? agent.context.fields.get() : nullptr, deadline);
    if (field && !field->connected()) return {nullptr, true};
  }
  if (!field) field = agent.field;
  if (!field && agent.needs_field) field = agent.fields.to_goal(false, deadline);
  const long moves = agent.budget(query.effort, query.budget_share);
  SearchResult result = search_forwards(agent.model, query, moves, field.get());
  if (result.outcome != Outcome::kFound) return {nullptr, result.outcome == Outcome::kExhausted};
  TimedPathPtr path = agent.timed(std::move(result.path), std::move(result.departures));
  // Do not straighten the path of a robot that was told to set off late: that would drop the wait.
  if (!query.straighten || result.conflicts > 0 || query.earliest_departure > 0)
    return {path, false};
  path = straighten(path, query.surroundings);
  return {seek_fewer_cusps(path, query, field.get()), false};
}

TimedPathPtr SingleAgentPlanner::repair(const Path& known, const Surroundings& surroundings) const {
  if (agent.rules.any()) return nullptr;
  std::optional<LocalRepair::Result> found =
      buffers.repair.run(agent.trip(), known, true, surroundings, agent.index, deadline);
  if (!found) return nullptr;
  const TimedPathPtr path = agent.timed(std::move(found->path), std::move(found->departures));
  const double steps = kTuning.swerving_excess_per_step * double(path->steps.size());
  if (path->penalty() - agent.alone->penalty() < steps * agent.model.step_time()) return path;
  return straighten(path, surroundings);
}

TimedPathPtr SingleAgentPlanner::seek_fewer_cusps(TimedPathPtr path, LowLevelQuery query,
                                                  const DistanceField* field) const {
  const int many = agent.model.vehicle.steering_time > 0 ? kTuning.many_steered_extra_cusps
                                                         : kTuning.many_extra_cusps;
  const int extra_cusps = path->cusps() - agent.alone->cusps();
  if (extra_cusps <
      many + std::floor(kTuning.extra_cusps_per_step * double(agent.alone->steps.size())))
    return path;
  const auto cost = [&](const TimedPath& each) {
    return each.cost + each.cusps() * kTuning.shuffle_cost * agent.model.step_time();
  };
  query.conflict_cost = kInfinity;
  query.cost_limit = std::min(query.cost_limit, cost(*path));
  const double share = extra_cusps > 1 ? kTuning.extra_cusps_budget : kTuning.one_extra_cusp_budget;
  SearchResult result =
      search_forwards(agent.model.avoiding_extra_cusps(), query, agent.budget(0, share), field);
  if (result.outcome != Outcome::kFound) return path;
  const TimedPathPtr other = straighten(
      agent.timed(std::move(result.path), std::move(result.departures)), query.surroundings);
  return cost(*other) < cost(*path) ? other : path;
}

TimedPathPtr SingleAgentPlanner::straighten(TimedPathPtr path,
                                            const Surroundings& surroundings) const {
  buffers.look_ahead.begin_search(surroundings, agent.index);
  for (int pass = 0; pass < kTuning.passes_in_traffic; ++pass) {
    const double excess = path->penalty() - agent.alone->penalty();
    if (excess < (pass == 0 ? kTuning.least_excess : kTuning.excess_for_more_passes) *
                     agent.model.step_time())
      break;
    Path shorter = *path;
    EditingTraffic traffic{buffers.look_ahead, path->departures};
    const Trip own = agent.trip();
    PathEditor editor(shorter, own, agent.context.settings.preferred_clearance, &traffic);
    if (!take_shortcuts(editor, kEditingTuning.most_bends_in_traffic)) break;
    const TimedPathPtr better = wait_along(shorter, surroundings, path->cost);
    if (!better) break;
    path = better;
  }
  return path;
}

TimedPathPtr SingleAgentPlanner::sidestep(TimedPathPtr path,
                                          const Surroundings& surroundings) const {
  buffers.look_ahead.begin_search(surroundings, agent.index);
  Path moved = *path;
  EditingTraffic traffic{buffers.look_ahead, path->departures};
  if (!take_sidesteps(moved, agent.trip(), agent.context.settings.preferred_clearance, &traffic,
                      deadline))
    return path;
  const double limit = path->cost + kTuning.most_for_room_share * agent.alone->cost +
                       agent.model.seconds_for(kEditingTuning.most_for_room);
  const TimedPathPtr found = wait_along(moved, surroundings, limit);
  return found ? found : path;
}

TimedPathPtr SingleAgentPlanner::wait_along(const Path& path, const Surroundings& surroundings,
                                            double cost_limit) const {
  LowLevelQuery query;
  query.surroundings = surroundings;
  query.warm_start = &path;
  query.warm_start_only = true;
  query.cost_limit = cost_limit;
  query.conflict_cost = kInfinity;
  SearchResult result = search_forwards(agent.model, query, agent.budget(0), nullptr);
  if (result.outcome != Outcome::kFound) return nullptr;
  const TimedPathPtr found = agent.timed(std::move(result.path), std::move(result.departures));
  return found->cost < cost_limit ? found : nullptr;
}

SearchQuery SingleAgentPlanner::search_query(const MotionModel& model,
                                             const HybridHeuristic& heuristic,
                                             const EndpointClearance& at_end,
                                             const LowLevelQuery& query) const {
  SearchQuery search{agent.trip_with(model), heuristic,       at_end, query,
                     agent.robot.start,      agent.robot.goal};
  search.robot = agent.index;
  if (query.surroundings.planned) {
    search.start_time = agent.start_time;
    search.stay = agent.stay;
    search.slot = agent.slot;
  }
  search.budget = agent.budget(query.effort, query.budget_share);
  // Fine moves are needed only to dodge robots or to leave a tight start.
  if (!agent.at_start.is_tight())
    search.finest_level = std::min(1 + 2 * query.effort, kFinestLevel);
  return search;
}

SearchResult SingleAgentPlanner::search_forwards(const MotionModel& model,
                                                 const LowLevelQuery& query, long budget,
                                                 const DistanceField* field) const {
  const HybridHeuristic heuristic(agent.model, *agent.cost_table, agent.robot.start,
                                  agent.robot.before_approach(), agent.context.settings, field,
                                  {buffers.curves.get(), agent.index, query.spots});
  SearchQuery search = search_query(model, heuristic, agent.at_goal, query);
  search.budget = budget;
  const Path* known = query.warm_start ? query.warm_start : agent.alone.get();
  // Until a whole path is known, any passage may need the finest moves.
  if (!known) search.finest_level = kFinestLevel;
  search.warm_start_is_whole = known && !known->steps.empty();
  search.options.warm_start = search.warm_start_is_whole ? known : &agent.path_into_goal;
  return buffers.search.run(search, deadline);
}

TimedPathPtr SingleAgentPlanner::search_after(const TimedPath* head, SearchQuery search) const {
  const Path*& warm_start = search.options.warm_start;
  Path tail;
  if (head) {
    search.start = head->end();
    search.start_time = head->arrival;
    search.departure = 0;
    search.starts_in_the_clear = true;
    if (warm_start && search.warm_start_is_whole) {
      const int first = static_cast<int>(head->steps.size());
      tail = {search.start,
              warm_start->margin_before(first),
              {warm_start->steps.begin() + first, warm_start->steps.end()}};
      warm_start = &tail;
    }
  }
  if (!warm_start || warm_start->steps.empty()) search.warm_start_is_whole = false;
  SearchResult result = buffers.search.run(search, deadline);
  if (result.outcome != Outcome::kFound) return nullptr;
  if (head) {
    result.path.steps.insert(result.path.steps.begin(), head->steps.begin(), head->steps.end());
    result.departures.insert(result.departures.begin(), head->departures.begin(),
                             head->departures.end());
  }
  return agent.timed({agent.robot.start, agent.at_start.margin(), std::move(result.path.steps)},
                     std::move(result.departures));
}

}  // namespace carchase
