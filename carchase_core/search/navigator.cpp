#include "carchase_core/search/navigator.hpp"

#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

// Fields beyond this are worked out again for each search.
constexpr std::size_t kMostFieldBytes = 256 << 20;

DistanceField::Point middle(const Body& body, const Pose& pose) {
  const Box box = body.at(pose);
  return {box.x, box.y};
}

}  // namespace

Navigator::Navigator(SearchContext& context, int index, const Robot& robot, Berth start, Berth goal)
    : context_(&context),
      index_(index),
      robot_(robot),
      model_(robot.vehicle, context.settings,
             std::max(context.world.obstacles().width(), context.world.obstacles().height())),
      start_berth_(std::move(start)),
      goal_berth_(std::move(goal)),
      tail_{robot.goal, {}, {}},
      expected_cost_(distance(robot.start, robot.goal) * model_.cruising_pace()) {
  start_berth_.agree_with(goal_berth_);
  if (distance(robot.start, robot.goal) < 1e-6) start_berth_.settle_for(goal_berth_.margin());
}

// Most robots need neither a distance field nor a search from the goal, so each is tried only once
// the search without it has stalled.
Navigator::Reach Navigator::plan_alone(Workspace& workspace, const Deadline& deadline) {
  Errand errand{{}, context_->settings.heuristic_weight};
  errand.effort = 2;
  const long quick = 150 + static_cast<long>(4 * expected_cost_ / (model_.step * model_.pace));
  SearchResult result = search_forwards(errand, quick, nullptr, workspace, deadline);
  if (result.outcome == Outcome::kFound) return adopt(std::move(result.route), nullptr);

  FieldPtr field = make_field(robot_.goal, robot_.start, 0, deadline), back_field;
  if (!field->connected()) return Reach::kCutOff;
  needs_field_ = true;
  expected_cost_ =
      field->at(middle(model_.vehicle.body, robot_.start)).distance * model_.cruising_pace();
  for (int effort = 0; effort <= kMostEffort; ++effort) {
    errand.effort = 2 + effort;
    errand.weight = context_->settings.heuristic_weight + 0.2 * effort;
    if (effort == 2) field = make_field(robot_.goal, robot_.start, effort, deadline);
    result = search_forwards(errand, budget(effort), field.get(), workspace, deadline);
    if (result.outcome == Outcome::kFound)
      return adopt(std::move(result.route), effort < 2 ? field : nullptr);
    if (result.outcome == Outcome::kExhausted) return Reach::kStartBoxedIn;

    if (effort == 0 || effort == 2)
      back_field = make_field(robot_.start, robot_.goal, effort, deadline);
    result = search_backwards(effort, back_field.get(), workspace, deadline);
    if (result.outcome == Outcome::kExhausted && start_berth_.is_full(start_berth_.margin())) {
      return Reach::kGoalBoxedIn;
    }
    if (!result.route.steps.empty()) tail_ = result.route.reversed();
    if (result.outcome == Outcome::kFound && tail_.start_margin == start_berth_.margin()) {
      tail_.start = robot_.start;
      return adopt(tail_, effort < 2 ? field : nullptr);
    }
  }
  return Reach::kTooHard;
}

Navigator::Reach Navigator::adopt(Route route, FieldPtr field) {
  take_shortcuts(route, model_, start_berth_);
  schedule_without_waits(route, model_);
  alone_ = std::make_shared<Path>(std::move(route), model_, index_);
  expected_cost_ = alone_->cost;
  if (field && (context_->field_bytes += field->bytes()) <= kMostFieldBytes)
    field_ = std::move(field);
  return Reach::kReached;
}

Attempt Navigator::plan(const Errand& errand, Workspace& workspace,
                        const Deadline& deadline) const {
  FieldPtr field = field_;
  if (errand.effort >= 2 || (needs_field_ && !field)) {
    field = make_field(robot_.goal, robot_.start, errand.effort, deadline);
  }
  SearchResult result =
      search_forwards(errand, budget(errand.effort), field.get(), workspace, deadline);
  if (result.outcome != Outcome::kFound) return {nullptr, result.outcome == Outcome::kExhausted};
  return {std::make_shared<Path>(std::move(result.route), model_, index_), false};
}

long Navigator::budget(int effort) const {
  const double steps = expected_cost_ / (model_.step * model_.cruising_pace());
  return static_cast<long>(3000 + 60 * steps) << 2 * std::min(effort, kMostEffort);
}

// The disc is the largest that the body, with the least margin it ever keeps, contains.
Navigator::FieldPtr Navigator::make_field(const Pose& target, const Pose& source, int effort,
                                          const Deadline& deadline) const {
  const Body& body = model_.vehicle.body;
  const double margin = std::min(start_berth_.margin().wall, goal_berth_.margin().wall);
  const double half = std::min(body.length(), body.width()) / 2;
  // Rounded down, so that robots with slightly different margins share their passages.
  const double radius = margin == context_->settings.clearance
                            ? half + margin
                            : half / 8 * std::floor(8 * (half + margin) / half);
  const bool inside = context_->world.obstacles().whole_body_inside() && radius > 0;
  const auto passages = context_->world.passages(radius, inside ? 0 : body.reach());
  const double stretch = effort < 2 ? 1.05 : 3;
  const double detour = (effort < 2 ? 3 : 30) * (model_.vehicle.turning_radius + body.length());
  return std::make_shared<DistanceField>(passages, middle(body, target), middle(body, source),
                                         stretch, detour, deadline);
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
  const bool tight = !start_berth_.is_full(start_berth_.margin());
  query.finest_level =
      tight ? OpenList::kFinest : std::min(1 + 2 * errand.effort, OpenList::kFinest);
  query.guide_from_start = alone_ && !alone_->route.steps.empty();
  query.guide = query.guide_from_start ? &alone_->route : &tail_;
  return workspace.search.run(query, deadline);
}

SearchResult Navigator::search_backwards(int effort, const DistanceField* field,
                                         Workspace& workspace, const Deadline& deadline) const {
  const MotionModel model = model_.backwards();
  const HybridHeuristic heuristic(model, robot_.goal, robot_.start, context_->settings, field, {});
  const double weight = context_->settings.heuristic_weight + 0.2 * effort;
  SearchQuery query{model,       heuristic,    goal_berth_, start_berth_,
                    robot_.goal, robot_.start, weight,      budget(effort)};

  return workspace.search.run(query, deadline);
}

}  // namespace carchase
