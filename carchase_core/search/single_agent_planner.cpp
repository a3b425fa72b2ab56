#include "carchase_core/search/single_agent_planner.hpp"

#include "carchase_core/map/connectivity.hpp"
#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

// So many visits to cells take about as long as checking one move from each end.
constexpr long kVisitsPerMove = 100;
constexpr long kGetawayBudget = 1000;
// Fields beyond this are worked out again for each search.
constexpr std::size_t kMostFieldBytes = 256 << 20;

double longer_side(const World& world) {
  return std::max(world.obstacles().width(), world.obstacles().height());
}

// The search charges every stop with the ramps to full speed, which is far too much for a speed
// that the robot cannot reach on its trip. Retiming uses the true limit again where it can.
Vehicle at_attainable_speed(const Robot& robot, double map_side) {
  Vehicle vehicle = robot.vehicle;
  if (vehicle.acceleration == 0) return vehicle;
  const double trip =
      std::max(distance(robot.start, robot.goal) + vehicle.body.size(), map_side / 4);
  const double attainable = std::sqrt(vehicle.acceleration * trip / 2);
  vehicle.forward_speed = std::min(vehicle.forward_speed, attainable);
  vehicle.reverse_speed = std::min(vehicle.reverse_speed, attainable);
  return vehicle;
}

}  // namespace

Navigator::Navigator(SearchContext& context, int index, const Robot& robot, Berth start, Berth goal)
    : context_(&context),
      index_(index),
      robot_(robot),
      model_(at_attainable_speed(robot, longer_side(context.world)), context.settings,
             longer_side(context.world)),
      start_berth_(std::move(start)),
      goal_berth_(std::move(goal)),
      fields_(context.world, robot, start_berth_.margin(), goal_berth_.margin(),
              context.settings.clearance),
      tail_{robot.goal, {}, {}},
      expected_cost_(distance(robot.start, robot.goal) * model_.cruising_pace()) {
  start_berth_.agree_with(goal_berth_);
  if (distance(robot.start, robot.goal) < 1e-6) start_berth_.settle_for(goal_berth_.margin());
}

Navigator::Reach Navigator::plan_alone(Workspace& workspace, const Deadline& deadline) {
  const Reach reach = search_alone(workspace, deadline);
  if (reach == Reach::kReached) return reach;
  const bool at_start = start_berth_.squeeze(), at_goal = goal_berth_.squeeze();
  if (!at_start && !at_goal) return reach;
  fields_ = FieldMaker(context_->world, robot_, start_berth_.margin(), goal_berth_.margin(),
                       context_->settings.clearance);
  tail_.steps.clear();
  return search_alone(workspace, deadline);
}

// Most robots need no distance field, so one is made only once the search without it has stalled.
Navigator::Reach Navigator::search_alone(Workspace& workspace, const Deadline& deadline) {
  const Errand errand{{}, context_->settings.heuristic_weight, 2};
  const long quick = 150 + static_cast<long>(4 * expected_cost_ / model_.step_time());
  SearchResult result = search_forwards(errand, quick, nullptr, workspace, deadline);
  if (result.outcome == Outcome::kFound) return adopt(std::move(result.route));
  needs_field_ = true;
  field_ = fields_.to_goal(false, deadline);
  const Reach reach =
      field_->connected() ? search_from_both_ends(workspace, deadline) : Reach::kCutOff;
  if ((context_->field_bytes += field_->bytes()) > kMostFieldBytes) field_ = nullptr;
  return reach;
}

// A tight spot is much easier to get out of than into. What the search from the goal achieves
// guides the next one from the start.
Navigator::Reach Navigator::search_from_both_ends(Workspace& workspace, const Deadline& deadline) {
  const Box start = model_.vehicle.body.at(robot_.start);
  expected_cost_ = field_->at({start.x, start.y}).distance * model_.cruising_pace();
  FieldPtr forwards = field_, backwards;
  Connectivity connectivity(fields_.obstacles(), model_.vehicle.body,
                            least(start_berth_.margin(), goal_berth_.margin()).wall, robot_.start,
                            robot_.goal);
  for (int effort = 0; effort <= kMostEffort; ++effort) {
    const Errand errand{{}, context_->settings.heuristic_weight + 0.2 * effort, effort};
    if (effort == 2) forwards = fields_.to_goal(true, deadline);
    SearchResult result =
        search_forwards(errand, budget(effort), forwards.get(), workspace, deadline);
    if (result.outcome == Outcome::kFound) return adopt(std::move(result.route));
    const bool start_boxed_in = result.outcome == Outcome::kExhausted;

    if (effort == 0 || effort == 2) backwards = fields_.to_start(effort == 2, deadline);
    result = search_backwards(errand, *backwards, workspace, deadline);
    const bool goal_boxed_in = result.outcome == Outcome::kExhausted;
    if (!result.route.steps.empty()) tail_ = result.route.reversed();
    if (result.outcome == Outcome::kFound && tail_.start_margin == start_berth_.margin()) {
      tail_.start = robot_.start;
      return adopt(tail_);
    }
    // A robot that can reverse may wriggle out by finer moves than the search has; one that cannot,
    // cannot.
    if (!model_.allows(-1) && start_boxed_in &&
        (effort > 0 || goal_berth_.is_full(goal_berth_.margin())))
      return Reach::kStartBoxedIn;
    if (!model_.allows(-1) && goal_boxed_in && start_berth_.is_full(start_berth_.margin()))
      return Reach::kGoalBoxedIn;
    if (connectivity.proves_cut_off(kVisitsPerMove * budget(effort), deadline))
      return Reach::kCutOff;
    if ((start_boxed_in || goal_boxed_in) && effort >= 2) return Reach::kTooTight;
  }
  return Reach::kTooHard;
}

Navigator::Reach Navigator::adopt(Route route) {
  take_shortcuts(route, model_, start_berth_);
  schedule_without_waits(route, model_);
  alone_ = path_along(std::move(route));
  expected_cost_ = alone_->cost;
  return Reach::kReached;
}

Attempt Navigator::plan(const Errand& errand, Workspace& workspace,
                        const Deadline& deadline) const {
  FieldPtr field;
  if (errand.effort > 0) {
    field = fields_.round_parked(errand.surroundings, index_, 1.5 * alone_->arrival,
                                 context_->fields.get(), deadline);
    if (field && !field->connected()) return {nullptr, true};
  }
  if (!field) field = field_;
  if (!field && needs_field_) field = fields_.to_goal(false, deadline);
  SearchResult result =
      search_forwards(errand, budget(errand.effort), field.get(), workspace, deadline);
  if (result.outcome != Outcome::kFound) return {nullptr, result.outcome == Outcome::kExhausted};
  return {path_along(std::move(result.route)), false};
}

Pieces Navigator::getaway(const std::optional<Pose>& place, std::size_t steps, double release,
                          Workspace& workspace, const Deadline& deadline) const {
  Route route = alone_->route;
  if (place) {
    const FieldPtr field =
        FieldMaker(context_->world, {robot_.vehicle, robot_.start, *place}, start_berth_.margin(),
                   start_berth_.margin(), context_->settings.clearance)
            .to_goal(false, deadline);
    const HybridHeuristic heuristic(model_, robot_.start, *place, context_->settings,
                                    field->connected() ? field.get() : nullptr, {});
    route = workspace.search
                .run({model_, heuristic, start_berth_, start_berth_, robot_.start, *place, 2,
                      kGetawayBudget},
                     deadline)
                .route;
  }
  route.steps.resize(std::min(steps, route.steps.size()));
  for (Step& step : route.steps) step.departure += release;
  Pieces pieces = path_along(std::move(route))->pieces;
  pieces.back().end = std::max(pieces.back().begin, release) + 4 * model_.step_time();
  return pieces;
}

long Navigator::budget(int effort) const {
  const double steps = std::min(expected_cost_ / model_.step_time(), 1e6);
  return static_cast<long>(4000 + 80 * steps) << 2 * effort;
}

SearchResult Navigator::search_forwards(const Errand& errand, long budget,
                                        const DistanceField* field, Workspace& workspace,
                                        const Deadline& deadline) const {
  const HybridHeuristic heuristic(model_, robot_.start, robot_.goal, context_->settings, field,
                                  {workspace.curves.get(), index_, errand.spots});
  SearchQuery query{model_,       heuristic,   start_berth_,  goal_berth_,
                    robot_.start, robot_.goal, errand.weight, budget};
  query.robot = index_;
  query.surroundings = errand.surroundings;
  query.contact_cost = errand.contact_cost;
  query.cost_limit = errand.cost_limit;
  query.release = errand.release;
  const Route* whole_way = errand.guide ? errand.guide : alone_ ? &alone_->route : nullptr;
  if (whole_way && start_berth_.is_full(start_berth_.margin())) {
    query.finest_level = std::min(1 + 2 * errand.effort, kFinestLevel);
  }
  query.guide_from_start = whole_way && !whole_way->steps.empty();
  query.guide = query.guide_from_start ? whole_way : &tail_;
  query.guide_only = errand.guide_only;
  return workspace.search.run(query, deadline);
}

SearchResult Navigator::search_backwards(const Errand& errand, const DistanceField& field,
                                         Workspace& workspace, const Deadline& deadline) const {
  const MotionModel model = model_.backwards();
  const HybridHeuristic heuristic(model, robot_.goal, robot_.start, context_->settings, &field, {});
  return workspace.search.run({model, heuristic, goal_berth_, start_berth_, robot_.goal,
                               robot_.start, errand.weight, budget(errand.effort)},
                              deadline);
}

}  // namespace carchase
