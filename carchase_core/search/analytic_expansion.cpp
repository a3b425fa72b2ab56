#include "carchase_core/search/analytic_expansion.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {

void AnalyticExpansion::begin_search(const SearchQuery& query) {
  query_ = &query;
  links_.clear();
  warm_start_poses_.clear();
  calls_ = next_try_ = late_tries_ = 0;
  if (const Path* warm_start = query.options.warm_start) {
    Pose pose = warm_start->start;
    for (const Step& step : warm_start->steps) {
      warm_start_poses_.push_back(pose);
      pose = advance(pose, step.primitive);
    }
    links_.resize(warm_start_poses_.size());
    for (int next = kGoal, link = static_cast<int>(links_.size()) - 1; link >= 0; next = link--) {
      const Step& step = warm_start->steps[link];
      const double onwards = cost_onwards(link, step.primitive, query.model.cost(step), next);
      links_[link] = {step.primitive, onwards, next};
    }
  }
  aim_ = advance(query.goal, Arc{-query.approach, 0});
  approach_ = add_straight(aim_, query.approach, kGoal);
  approach_cost_ = remaining(approach_);
  if (query.warm_start_is_whole) {
    first_link_ = forced_begin_ = 0;
  } else {
    after_departure_ = estimate(advance(query.start, Arc{query.departure, 0}), 0);
    forced_begin_ = static_cast<int>(links_.size());
    first_link_ = add_straight(query.start, query.departure, kNoLink);
  }
  forced_end_ = forced_begin_ + query.departure_steps();
}

std::optional<AnalyticExpansion::Chain> AnalyticExpansion::try_from(const Pose& pose,
                                                                    const Step& last,
                                                                    double estimate) {
  if (++calls_ < next_try_ || links_.size() > kExpansionTuning.most_links) return std::nullopt;
  const bool may_rejoin =
      calls_ > kExpansionTuning.nodes_before_rejoining && !warm_start_poses_.empty();
  if (may_rejoin && ++late_tries_ % 2 == 0) return to_warm_start(pose, last, estimate);
  return to_goal(pose, last, estimate);
}

// Usually the curve is not checked here, but link by link as the search follows it. On a site with
// rules, the distance field cannot tell a blocked curve from a costly one. So there the curve is
// checked and priced at once.
std::optional<AnalyticExpansion::Chain> AnalyticExpansion::to_goal(const Pose& pose,
                                                                   const Step& last,
                                                                   double estimate) {
  const SearchQuery& query = *query_;
  const MotionModel& model = query.model;
  const bool priced = query.rules.any();
  if (!priced && query.heuristic.rules_out_curve(pose)) return std::nullopt;
  const int direction = last.primitive.direction();
  const Curve curve = query.warm_start_is_whole ? model.curve_in_traffic(pose, aim_, direction)
                                                : model.curve(pose, aim_, direction);
  const std::size_t before = links_.size();
  const bool barred = priced && !lay(curve, pose, least(last.margin, query.at_goal.margin()));
  const int first = barred ? kNoLink : priced ? add_laid(approach_) : add(curve, approach_);
  const long added = static_cast<long>(priced ? laid_.size() : links_.size() - before);
  next_try_ = calls_ + added / kExpansionTuning.primitives_per_skipped_node;
  if (barred) return std::nullopt;
  // The curve's cost is exact, while the costs of the node's other moves are only estimates. So the
  // head start forgives up to one step of cost above the estimate. It also includes half of the
  // advantage that the heuristic weight gives another move for being a step nearer the goal.
  const double cost = priced ? remaining(first) : model.seconds(curve.cost) + approach_cost_;
  const double excess = std::clamp(cost - estimate, 0.0, model.step_time());
  const double weight = query.options.weight;
  return Chain{first, weight * excess + (weight - 1) * model.step_time() / 2};
}

// This curve is checked at once, so the whole chain is known to be free of obstacles. The search
// then follows it first, even if it costs much more than the estimate: the estimate knows nothing
// of the manoeuvres that a tight goal needs.
std::optional<AnalyticExpansion::Chain> AnalyticExpansion::to_warm_start(const Pose& pose,
                                                                         const Step& last,
                                                                         double estimate) {
  const MotionModel& model = query_->model;
  const int entry = pick_entry(last.margin);
  if (entry == kGoal) return std::nullopt;
  const Curve curve =
      model.curve_in_traffic(pose, warm_start_poses_[entry], last.primitive.direction());
  next_try_ = calls_ + 2;
  const double dearest = kExpansionTuning.rejoin_detour * estimate + model.seconds(2 * kPi);
  if (model.seconds(curve.cost) > dearest || !lay(curve, pose, last.margin)) return std::nullopt;
  const int first = add_laid(entry);
  next_try_ += static_cast<long>(remaining(first) / model.step_time() / 2);
  return Chain{first, query_->options.weight * std::max(0.0, remaining(first) - estimate)};
}

int AnalyticExpansion::pick_entry(const Margin& margin) const {
  const auto joinable = [&](int link) {
    return least(margin, query_->options.warm_start->margin_before(link)) == margin;
  };
  int last = static_cast<int>(warm_start_poses_.size()) - std::max(1, query_->approach_steps());
  while (last >= 0 && !joinable(last)) --last;
  if (last < 0) return kGoal;
  // Multiples of the golden ratio spread evenly over [0, 1), with no need for random numbers.
  const double spread = std::fmod(static_cast<double>(late_tries_ / 2) * 0.6180339887, 1.0);
  const int link = std::max(0, last + 1 - static_cast<int>(std::pow(last + 2, spread)));
  return joinable(link) ? link : last;
}

bool AnalyticExpansion::lay(const Curve& curve, const Pose& from, const Margin& margin) {
  laid_.clear();
  return query_->lay(curve, from, margin, laid_);
}

int AnalyticExpansion::add_link(const MotionPrimitive& primitive, double cost, int next) {
  const int link = static_cast<int>(links_.size());
  links_.push_back({primitive, cost_onwards(link, primitive, cost, next), next});
  return link;
}

int AnalyticExpansion::add(const Curve& curve, int next) {
  for (int i = curve.size - 1; i >= 0; --i) {
    const int count = query_->model.primitives.count_in(curve.arcs[i]);
    const MotionPrimitive primitive = curve.arcs[i].part(1.0 / count);
    const double cost = query_->model.cost(primitive);
    for (int n = 0; n < count; ++n) next = add_link(primitive, cost, next);
  }
  return next;
}

int AnalyticExpansion::add_laid(int next) {
  for (auto step = laid_.rbegin(); step != laid_.rend(); ++step)
    next = add_link(step->primitive, query_->model.cost(*step), next);
  return next;
}

// Adds a chain for a straight line. The line is priced here, and checked as the search follows it.
int AnalyticExpansion::add_straight(const Pose& from, double length, int next) {
  laid_.clear();
  Pose pose = from;
  query_->model.primitives.all_in(Curve::line(length), [&](const MotionPrimitive& primitive) {
    query_->judge(pose, laid_.emplace_back(Step{primitive, {}}));
    pose = advance(pose, primitive);
    return true;
  });
  return add_laid(next);
}

double AnalyticExpansion::cost_onwards(int link, const MotionPrimitive& primitive, double cost,
                                       int next) const {
  const MotionModel& model = query_->model;
  const bool cusp = next >= 0 && links_[next].primitive.direction() != primitive.direction();
  return cost + (cusp ? model.cusp_cost() + is_detour(link) * model.extra_cusp_penalty() : 0) +
         remaining(next);
}

}  // namespace carchase
