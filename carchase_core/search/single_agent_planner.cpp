#include "carchase_core/search/single_agent_planner.hpp"

#include "carchase_core/map/connectivity.hpp"
#include "carchase_core/search/shortcuts.hpp"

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
      cost_table_(CostTable::shared(model_.costs)),
      at_start_(std::move(at_start)),
      at_goal_(std::move(at_goal)),
      fields_(context.world, robot, at_start_.margin(), at_goal_.margin(),
              context.settings.clearance),
      way_into_goal_{robot.goal},
      expected_cost_(distance(robot.start, robot.goal) * model_.cruising_pace()) {
  at_start_.agree_with(at_goal_);
  if (distance(robot.start, robot.goal) < 1e-6) at_start_.settle_for(at_goal_.margin());
}

// If there is no way with the usual margins at a tight start or goal, it tries again with less.
Reachability SingleAgentPlanner::plan_alone(SearchBuffers& buffers, const Deadline& deadline) {
  const Reachability first_try = search_alone(buffers, deadline);
  if (first_try == Reachability::kReached) {
    seek_fewer_cusps(buffers, deadline);
    return first_try;
  }
  const bool start_squeezed = at_start_.squeeze(), goal_squeezed = at_goal_.squeeze();
  if (!start_squeezed && !goal_squeezed) return first_try;
  fields_ = FieldMaker(context_->world, robot_, at_start_.margin(), at_goal_.margin(),
                       context_->settings.clearance);
  way_into_goal_.steps.clear();
  return search_alone(buffers, deadline);
}

// Many robots need no search, and most no distance field. So each is tried only if it is needed.
Reachability SingleAgentPlanner::search_alone(SearchBuffers& buffers, const Deadline& deadline) {
  if (!at_start_.is_tight() && !at_goal_.is_tight()) {
    const Curve curve = model_.curve(robot_.start, robot_.goal);
    const Margin& margin = at_start_.margin();
    if (is_open(curve, robot_.start, model_, at_start_, margin))
      return adopt_as_it_is({robot_.start, margin, steps_of(curve, model_, margin)});
  }
  LowLevelQuery query;
  query.weight = context_->settings.heuristic_weight;
  const auto [base, per_step] = kTuning.without_field;
  const long quick =
      static_cast<long>(base) + static_cast<long>(per_step * expected_cost_ / model_.step_time());
  SearchResult result = search_forwards(model_, query, quick, nullptr, buffers, deadline);
  if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));

  needs_field_ = true;
  field_ = fields_.to_goal(false, deadline);
  const Reachability outcome =
      field_->connected() ? search_from_both_ends(buffers, deadline) : Reachability::kCutOff;
  if ((context_->field_bytes += field_->bytes()) > kFieldTuning.most_bytes) field_ = nullptr;
  return outcome;
}

// Three things take turns, with more effort in each round, until one of them has an answer.
Reachability SingleAgentPlanner::search_from_both_ends(SearchBuffers& buffers,
                                                       const Deadline& deadline) {
  const Footprint& footprint = model_.vehicle.footprint;
  const Box start = footprint.at(robot_.start);
  expected_cost_ = field_->at({start.x, start.y}).distance * model_.cruising_pace();
  FieldPtr to_goal = field_, to_start;
  Connectivity connectivity(fields_.obstacles(), footprint,
                            least(at_start_.margin(), at_goal_.margin()).wall, robot_.start,
                            robot_.goal);
  for (int effort = 0; effort <= kTuning.most_effort; ++effort) {
    LowLevelQuery query;
    query.weight = context_->settings.heuristic_weight + kTuning.weight_per_effort * effort;
    query.effort = effort;
    const bool widen = effort == kTuning.thorough_effort;

    // 1. Search from the start.
    if (widen) to_goal = fields_.to_goal(true, deadline);
    SearchResult result =
        search_forwards(model_, query, budget(effort), to_goal.get(), buffers, deadline);
    if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
    const bool start_boxed_in = result.outcome == Outcome::kExhausted;

    // 2. Search from the goal, as a tight spot is much easier to get out of than into. However far
    // that gets, it is the warm start of the next round.
    if (effort == 0 || widen) to_start = fields_.to_start(widen, deadline);
    result =
        search_empty_map(model_, true, query, budget(effort), to_start.get(), buffers, deadline);
    const bool goal_boxed_in = result.outcome == Outcome::kExhausted;
    if (!result.path.steps.empty()) way_into_goal_ = result.path.reversed();
    if (result.outcome == Outcome::kFound && way_into_goal_.start_margin == at_start_.margin()) {
      way_into_goal_.start = robot_.start;
      return adopt(way_into_goal_);
    }

    // 3. Try to prove that there is no way. Running out of moves proves it only for a robot that
    // cannot reverse: one that can might wriggle out by finer moves than the search has.
    if (!model_.allows(-1)) {
      if (start_boxed_in && (effort > 0 || !at_goal_.is_tight()))
        return Reachability::kStartBoxedIn;
      if (goal_boxed_in && !at_start_.is_tight()) return Reachability::kGoalBoxedIn;
    }
    if (connectivity.proves_cut_off(kTuning.proof_visits_per_move * budget(effort), deadline))
      return Reachability::kCutOff;
    if ((start_boxed_in || goal_boxed_in) && effort >= kTuning.thorough_effort)
      return Reachability::kTooTight;
  }
  return Reachability::kTooHard;
}

// A greedy search turns round wherever it is, in as many moves as that takes. The other end may be
// the easier one to manoeuvre from.
void SingleAgentPlanner::seek_fewer_cusps(SearchBuffers& buffers, const Deadline& deadline) {
  const MotionModel model = model_.shunning_cusps();
  const double dearer = model.cusp_penalty() - model_.cusp_penalty();
  for (const bool backwards : {true, false}) {
    if (alone_->cusps() < kTuning.many_cusps) return;
    const FieldPtr field = backwards && field_ ? fields_.to_start(false, deadline) : field_;
    SearchOptions options;
    options.weight = context_->settings.heuristic_weight;
    options.cost_limit = alone_->cost + (alone_->cusps() - 1) * dearer;
    const auto moves = static_cast<long>(kTuning.fewer_cusps_budget * double(budget(0)));
    SearchResult result =
        search_empty_map(model, backwards, options, moves, field.get(), buffers, deadline);
    if (result.outcome != Outcome::kFound) continue;
    Path path = backwards ? result.path.reversed() : std::move(result.path);
    path.start = robot_.start;
    if (path.start_margin == at_start_.margin()) adopt(std::move(path));
  }
}

Reachability SingleAgentPlanner::adopt(Path path) {
  for (int pass = 0; pass < kTuning.passes_alone && take_shortcuts(path, model_, at_start_);)
    ++pass;
  return adopt_as_it_is(std::move(path));
}

Reachability SingleAgentPlanner::adopt_as_it_is(Path path) {
  Departures departures = departures_without_waits(path, model_);
  const TimedPathPtr found = timed(std::move(path), std::move(departures));
  if (!alone_ || found->cost < alone_->cost) alone_ = found;
  expected_cost_ = alone_->cost;
  return Reachability::kReached;
}

LowLevelResult SingleAgentPlanner::plan(const LowLevelQuery& query, SearchBuffers& buffers,
                                        const Deadline& deadline) const {
  FieldPtr field;
  if (query.effort > 0) {
    field = fields_.round_parked(query.surroundings, index_,
                                 kFieldTuning.expected_slowdown * alone_->arrival,
                                 context_->fields.get(), deadline);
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
  return {seek_fewer_shunts(path, query, field.get(), buffers, deadline), false};
}

TimedPathPtr SingleAgentPlanner::seek_fewer_shunts(TimedPathPtr path, LowLevelQuery query,
                                                   const DistanceField* field,
                                                   SearchBuffers& buffers,
                                                   const Deadline& deadline) const {
  const int many =
      model_.vehicle.steering_time > 0 ? kTuning.many_steered_shunts : kTuning.many_shunts;
  const int shunts = path->cusps() - alone_->cusps();
  if (shunts < many) return path;
  const auto cost = [&](const TimedPath& each) {
    return each.cost + each.cusps() * kTuning.shuffle_cost * model_.step_time();
  };
  query.conflict_cost = kInfinity;
  query.cost_limit = std::min(query.cost_limit, cost(*path));
  const double share = shunts > 1 ? kTuning.fewer_shunts_budget : kTuning.one_shunt_budget;
  const auto moves = static_cast<long>(share * double(budget(0)));
  SearchResult result =
      search_forwards(model_.shunning_shunts(), query, moves, field, buffers, deadline);
  if (result.outcome != Outcome::kFound) return path;
  const TimedPathPtr other = straighten(timed(std::move(result.path), std::move(result.departures)),
                                        query.surroundings, buffers, deadline);
  return cost(*other) < cost(*path) ? other : path;
}

TimedPathPtr SingleAgentPlanner::straighten(TimedPathPtr path, const Surroundings& surroundings,
                                            SearchBuffers& buffers,
                                            const Deadline& deadline) const {
  buffers.intervals.begin_search(surroundings, index_);
  for (int pass = 0; pass < kTuning.passes_in_traffic; ++pass) {
    const double excess = path->penalty() - alone_->penalty();
    if (excess <
        (pass == 0 ? kTuning.least_excess : kTuning.excess_for_more_passes) * model_.step_time())
      break;
    Path shorter = *path;
    ShortcutTraffic traffic{buffers.intervals, path->departures};
    if (!take_shortcuts(shorter, model_, at_start_, &traffic)) break;
    const TimedPathPtr better = wait_along(shorter, surroundings, path->cost, buffers, deadline);
    if (!better) break;
    path = better;
  }
  return path;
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
  const HybridHeuristic heuristic(model_, *cost_table_, robot_.start, robot_.goal,
                                  context_->settings, field,
                                  {buffers.curves.get(), index_, query.spots});
  SearchQuery search{model, heuristic, at_start_, at_goal_};
  search.options = query;
  search.start = robot_.start;
  search.goal = robot_.goal;
  search.robot = index_;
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
  const auto [from, to] =
      backwards ? std::pair(robot_.goal, robot_.start) : std::pair(robot_.start, robot_.goal);
  const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
  const HybridHeuristic heuristic(model, *table, from, to, context_->settings, field, {});
  SearchQuery search{model, heuristic, backwards ? at_goal_ : at_start_,
                     backwards ? at_start_ : at_goal_};
  search.options = options;
  search.start = from;
  search.goal = to;
  search.budget = budget;
  return buffers.search.run(search, deadline);
}

// The place may well be blocked. The result is then the way that gets nearest to it.
SearchResult SingleAgentPlanner::search_towards(const Pose& place, SearchBuffers& buffers,
                                                const Deadline& deadline) const {
  const FieldMaker fields(context_->world, {robot_.vehicle, robot_.start, place},
                          at_start_.margin(), at_start_.margin(), context_->settings.clearance);
  const FieldPtr field = fields.to_goal(false, deadline);
  const HybridHeuristic heuristic(model_, *cost_table_, robot_.start, place, context_->settings,
                                  field->connected() ? field.get() : nullptr, {});
  SearchQuery search{model_, heuristic, at_start_, at_start_};
  search.options.weight = kTuning.evacuation_weight;
  search.start = robot_.start;
  search.goal = place;
  search.budget = kTuning.evacuation_budget;
  return buffers.search.run(search, deadline);
}

}  // namespace carchase
