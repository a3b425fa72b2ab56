#include "carchase_core/search/single_agent_planner.hpp"

#include "carchase_core/search/shortcuts.hpp"
#include "carchase_core/search/sidesteps.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

constexpr const SingleAgentTuning& kTuning = kSingleAgentTuning;

// The search charges every stop with the ramps to full speed, which is far too much for a speed
// that the robot cannot reach on its trip. Retiming uses the true limit again where it can.
MotionModel model_for(const Robot& robot, const SearchContext& context) {
  const Obstacles& map = context.world.obstacles();
  const double map_side = std::max(map.width(), map.height());
  const double trip = std::max(distance(robot.start, robot.goal) + robot.vehicle.footprint.size(),
                               kSingleAgentTuning.least_trip_share * map_side);
  return MotionModel(at_attainable_speed(robot.vehicle, trip), context.settings, map_side);
}

}  // namespace

SingleAgentPlanner::SingleAgentPlanner(SearchContext& context, int index, const Robot& robot,
                                       EndpointClearance at_start, EndpointClearance at_goal)
    : context_(&context),
      index_(index),
      robot_(robot),
      model_(model_for(robot, context)),
      rules_(context.world.rules(), robot.vehicle, context.settings),
      cost_table_(CostTable::shared(model_.costs)),
      at_start_(std::move(at_start)),
      at_goal_(std::move(at_goal)),
      fields_(context.world, rules_, robot, at_start_.margin(), at_goal_.margin(),
              context.settings.clearance),
      way_into_goal_{robot.goal},
      expected_cost_(distance(robot.start, robot.goal) * model_.cruising_pace()) {
  at_start_.agree_with(at_goal_);
  if (distance(robot.start, robot.goal) < 1e-6) at_start_.settle_for(at_goal_.margin());
}

LowLevelResult SingleAgentPlanner::plan(const LowLevelQuery& query, SearchBuffers& buffers,
                                        const Deadline& deadline) const {
  FieldPtr field;
  if (query.effort > 0) {
    field = fields_.round_parked(query.surroundings, index_,
                                 start_time_ + kFieldTuning.expected_slowdown * alone_->arrival,
                                 query.cache_fields ? context_->fields.get() : nullptr, deadline);
    if (field && !field->connected()) return {nullptr, true};
  }
  if (!field) field = field_;
  if (!field && needs_field_) field = fields_.to_goal(false, deadline);
  const auto moves = static_cast<long>(query.budget_share * double(budget(query.effort)));
  SearchResult result = search_forwards(model_, query, moves, field.get(), buffers, deadline);
  if (result.outcome != Outcome::kFound) return {nullptr, result.outcome == Outcome::kExhausted};
  TimedPathPtr path = timed(std::move(result.path), std::move(result.departures));
  // A robot that was told to set off late would be hastened again.
  if (!query.straighten || result.conflicts > 0 || query.release > 0) return {path, false};
  path = straighten(path, query.surroundings, buffers, deadline);
  return {seek_fewer_cusps(path, query, field.get(), buffers, deadline), false};
}

TimedPathPtr SingleAgentPlanner::repair(const Path& known, const Surroundings& surroundings,
                                        SearchBuffers& buffers, const Deadline& deadline) const {
  if (rules_.any()) return nullptr;
  std::optional<LocalRepair::Result> found =
      buffers.repair.run(trip(), known, true, surroundings, index_, deadline);
  if (!found) return nullptr;
  const TimedPathPtr path = timed(std::move(found->path), std::move(found->departures));
  const double steps = kTuning.swerving_excess_per_step * double(path->steps.size());
  if (path->penalty() - alone_->penalty() < steps * model_.step_time()) return path;
  return straighten(path, surroundings, buffers, deadline);
}

TimedPathPtr SingleAgentPlanner::seek_fewer_cusps(TimedPathPtr path, LowLevelQuery query,
                                                  const DistanceField* field,
                                                  SearchBuffers& buffers,
                                                  const Deadline& deadline) const {
  const int many = model_.vehicle.steering_time > 0 ? kTuning.many_steered_extra_cusps
                                                    : kTuning.many_extra_cusps;
  const int extra_cusps = path->cusps() - alone_->cusps();
  if (extra_cusps < many + std::floor(kTuning.extra_cusps_per_step * double(alone_->steps.size())))
    return path;
  const auto cost = [&](const TimedPath& each) {
    return each.cost + each.cusps() * kTuning.shuffle_cost * model_.step_time();
  };
  query.conflict_cost = kInfinity;
  query.cost_limit = std::min(query.cost_limit, cost(*path));
  const double share = extra_cusps > 1 ? kTuning.extra_cusps_budget : kTuning.one_extra_cusp_budget;
  const auto moves = static_cast<long>(share * double(budget(0)));
  SearchResult result =
      search_forwards(model_.avoiding_extra_cusps(), query, moves, field, buffers, deadline);
  if (result.outcome != Outcome::kFound) return path;
  const TimedPathPtr other = straighten(timed(std::move(result.path), std::move(result.departures)),
                                        query.surroundings, buffers, deadline);
  return cost(*other) < cost(*path) ? other : path;
}

TimedPathPtr SingleAgentPlanner::straighten(TimedPathPtr path, const Surroundings& surroundings,
                                            SearchBuffers& buffers,
                                            const Deadline& deadline) const {
  buffers.look_ahead.begin_search(surroundings, index_);
  for (int pass = 0; pass < kTuning.passes_in_traffic; ++pass) {
    const double excess = path->penalty() - alone_->penalty();
    if (excess <
        (pass == 0 ? kTuning.least_excess : kTuning.excess_for_more_passes) * model_.step_time())
      break;
    Path shorter = *path;
    EditingTraffic traffic{buffers.look_ahead, path->departures};
    const Trip own = trip();
    PathEditor editor(shorter, own, context_->settings.preferred_clearance, &traffic);
    if (!take_shortcuts(editor, kEditingTuning.most_bends_in_traffic)) break;
    const TimedPathPtr better = wait_along(shorter, surroundings, path->cost, buffers, deadline);
    if (!better) break;
    path = better;
  }
  return path;
}

// The curves of a sidestep meet the path at odd places, which shortcuts then mend.
bool SingleAgentPlanner::move_aside(Path& path, EditingTraffic* traffic,
                                    const Deadline& deadline) const {
  const Trip own = trip();
  PathEditor editor(path, own, context_->settings.preferred_clearance, traffic);
  int passes = 0;
  for (; passes < kEditingTuning.sidestep_passes && take_sidesteps(editor, deadline); ++passes)
    take_shortcuts(editor, kEditingTuning.most_bends_in_traffic);
  return passes > 0;
}

TimedPathPtr SingleAgentPlanner::sidestep(TimedPathPtr path, const Surroundings& surroundings,
                                          SearchBuffers& buffers, const Deadline& deadline) const {
  buffers.look_ahead.begin_search(surroundings, index_);
  Path moved = *path;
  EditingTraffic traffic{buffers.look_ahead, path->departures};
  if (!move_aside(moved, &traffic, deadline)) return path;
  const double limit = path->cost + kTuning.most_for_room_share * alone_->cost +
                       model_.seconds_for(kEditingTuning.most_for_room);
  const TimedPathPtr found = wait_along(moved, surroundings, limit, buffers, deadline);
  return found ? found : path;
}

TimedPathPtr SingleAgentPlanner::wait_along(const Path& path, const Surroundings& surroundings,
                                            double cost_limit, SearchBuffers& buffers,
                                            const Deadline& deadline) const {
  LowLevelQuery query;
  query.surroundings = surroundings;
  query.warm_start = &path;
  query.warm_start_only = true;
  query.cost_limit = cost_limit;
  query.conflict_cost = kInfinity;
  SearchResult result = search_forwards(model_, query, budget(0), nullptr, buffers, deadline);
  if (result.outcome != Outcome::kFound) return nullptr;
  const TimedPathPtr found = timed(std::move(result.path), std::move(result.departures));
  return found->cost < cost_limit ? found : nullptr;
}

std::optional<Path> SingleAgentPlanner::seek_parking_spot(const PoseTest& is_parking_spot,
                                                          const LowLevelQuery& query,
                                                          SearchBuffers& buffers,
                                                          const Deadline& deadline) const {
  const HybridHeuristic unused(model_, *cost_table_, robot_.start, robot_.start, context_->settings,
                               nullptr, {});
  SearchQuery search{trip(), unused, at_start_};
  search.options = query;
  search.start = search.goal = robot_.start;
  search.robot = index_;
  search.start_time = start_time_;
  search.budget = budget(query.effort);
  if (!at_start_.is_tight()) search.finest_level = std::min(1 + 2 * query.effort, kFinestLevel);
  const PosePrice price = [&](const Pose& pose) { return is_parking_spot(pose) ? 0 : kInfinity; };
  search.parking_spot = &price;
  SearchResult result = buffers.search.run(search, deadline);
  if (result.outcome != Outcome::kFound) return std::nullopt;
  return std::move(result.path);
}

Reservations SingleAgentPlanner::evacuation_path(const std::optional<Pose>& place,
                                                 std::size_t steps, double release,
                                                 SearchBuffers& buffers,
                                                 const Deadline& deadline) const {
  SearchResult way = place ? search_towards(*place, buffers, deadline)
                           : SearchResult{Outcome::kFound, *alone_, alone_->departures};
  way.path.steps.resize(std::min(steps, way.path.steps.size()));
  way.departures.resize(way.path.steps.size());
  for (double& departure : way.departures) departure += release;
  Reservations reservations = timed(std::move(way.path), std::move(way.departures))->reservations;
  Reservation& rest = reservations.back();
  rest.end = std::max(rest.begin, release) + kTuning.evacuation_rest * model_.step_time();
  return reservations;
}

long SingleAgentPlanner::budget(int effort) const {
  const double steps = std::min(expected_cost_ / model_.step_time(), 1e6);
  const auto [base, per_step] = kTuning.at_no_effort;
  return static_cast<long>(base + per_step * steps) << 2 * effort;
}

SearchResult SingleAgentPlanner::search_forwards(const MotionModel& model,
                                                 const LowLevelQuery& query, long budget,
                                                 const DistanceField* field, SearchBuffers& buffers,
                                                 const Deadline& deadline) const {
  const HybridHeuristic heuristic(model_, *cost_table_, robot_.start, robot_.before_approach(),
                                  context_->settings, field,
                                  {buffers.curves.get(), index_, query.spots});
  SearchQuery search{
      {model, rules_, at_start_, robot_.departure, robot_.approach, entry_}, heuristic, at_goal_};
  search.options = query;
  search.start = robot_.start;
  search.goal = robot_.goal;
  search.robot = index_;
  if (query.surroundings.planned) {
    search.start_time = start_time_;
    search.stay = stay_;
    search.slot = slot_;
  }
  search.budget = budget;
  // Once a whole way is known, fine moves are needed only to dodge robots or leave a tight start.
  const Path* whole_way = query.warm_start ? query.warm_start : alone_.get();
  if (whole_way && !at_start_.is_tight()) {
    search.finest_level = std::min(1 + 2 * query.effort, kFinestLevel);
  }
  search.warm_start_is_whole = whole_way && !whole_way->steps.empty();
  search.options.warm_start = search.warm_start_is_whole ? whole_way : &way_into_goal_;
  return buffers.search.run(search, deadline);
}

SearchResult SingleAgentPlanner::search_empty_map(MotionModel model, bool backwards,
                                                  const SearchOptions& options, long budget,
                                                  const DistanceField* field,
                                                  SearchBuffers& buffers,
                                                  const Deadline& deadline) const {
  if (backwards) model = model.backwards();
  const TravelRules rules = backwards ? rules_.backwards() : rules_;
  const Robot robot = backwards ? robot_.homeward() : robot_;
  const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
  const HybridHeuristic heuristic(model, *table, robot.start, robot.before_approach(),
                                  context_->settings, field, {});
  SearchQuery search{
      {model, rules, backwards ? at_goal_ : at_start_, robot.departure, robot.approach},
      heuristic,
      backwards ? at_start_ : at_goal_};
  search.options = options;
  search.start = robot.start;
  search.goal = robot.goal;
  search.budget = budget;
  return buffers.search.run(search, deadline);
}

// The place may well be blocked. The result is then the way that gets nearest to it.
SearchResult SingleAgentPlanner::search_towards(const Pose& place, SearchBuffers& buffers,
                                                const Deadline& deadline) const {
  const FieldMaker fields(context_->world, rules_, {robot_.vehicle, robot_.start, place},
                          at_start_.margin(), at_start_.margin(), context_->settings.clearance);
  const FieldPtr field = fields.to_goal(false, deadline);
  const HybridHeuristic heuristic(model_, *cost_table_, robot_.start, place, context_->settings,
                                  field->connected() ? field.get() : nullptr, {});
  SearchQuery search{{model_, rules_, at_start_, robot_.departure}, heuristic, at_start_};
  search.options.weight = kTuning.evacuation_weight;
  search.start = robot_.start;
  search.goal = place;
  search.budget = kTuning.evacuation_budget;
  return buffers.search.run(search, deadline);
}

}  // namespace carchase
