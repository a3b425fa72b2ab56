#include "carchase_core/search/analytic_expansion.hpp"

#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

// Nodes that have branched without a result before the guide is worth rejoining.
constexpr long kStalled = 150;
constexpr std::size_t kMostLinks = 1 << 20;

}  // namespace

void Courses::begin_search(const SearchQuery& query) {
  query_ = &query;
  links_.clear();
  guide_poses_.clear();
  calls_ = next_shot_ = shots_ = 0;
  if (!query.guide) return;
  Pose pose = query.guide->start;
  for (const Step& step : query.guide->steps) {
    guide_poses_.push_back(pose);
    pose = advance(pose, step.move);
  }
  links_.resize(guide_poses_.size());
  for (int next = kGoal, link = static_cast<int>(links_.size()) - 1; link >= 0; next = link--) {
    const Move& move = query.guide->steps[link].move;
    links_[link] = {move, cost_onwards(move, next), next};
  }
}

std::optional<Courses::Shot> Courses::shoot(const Pose& pose, const Step& last, double estimate) {
  if (++calls_ < next_shot_ || links_.size() > kMostLinks) return std::nullopt;
  const bool rejoin = calls_ > kStalled && !guide_poses_.empty() && ++shots_ % 2 == 0;
  return rejoin ? shoot_at_guide(pose, last, estimate) : shoot_at_goal(pose, last, estimate);
}

// The curve is checked only as it is followed, so one that is blocked still leads up to the block.
std::optional<Courses::Shot> Courses::shoot_at_goal(const Pose& pose, const Step& last,
                                                    double estimate) {
  const SearchQuery& query = *query_;
  const MotionModel& model = query.model;
  if (query.heuristic.rules_out_curve(pose)) return std::nullopt;
  const Curve curve = model.curve(pose, query.goal, last.move.direction());
  const std::size_t before = links_.size();
  const int first = add(curve, kGoal);
  // Long shots are dear to follow, so they are rarer.
  next_shot_ = calls_ + static_cast<long>(links_.size() - before) / 4;
  const double excess = std::clamp(model.seconds(curve.cost) - estimate, 0.0, model.step_time());
  return Shot{first, query.weight * excess + (query.weight - 1) * model.step_time() / 2};
}

// A way that is known to be open is followed at once, however much dearer than the estimate: the
// estimate knows nothing of the manoeuvres that a tight goal takes.
std::optional<Courses::Shot> Courses::shoot_at_guide(const Pose& pose, const Step& last,
                                                     double estimate) {
  const MotionModel& model = query_->model;
  const int entry = somewhere_on_guide(last.margin);
  if (entry == kGoal) return std::nullopt;
  const Curve curve = model.curve(pose, guide_poses_[entry], last.move.direction());
  next_shot_ = calls_ + 2;
  if (model.seconds(curve.cost) > 1.3 * estimate + model.seconds(2 * kPi) ||
      !is_open(curve, pose, model, query_->berth, last.margin)) {
    return std::nullopt;
  }
  const int first = add(curve, entry);
  next_shot_ += static_cast<long>(remaining(first) / model.step_time() / 2);
  return Shot{first, query_->weight * std::max(0.0, remaining(first) - estimate)};
}

int Courses::somewhere_on_guide(const Margin& margin) const {
  const auto joinable = [&](int link) {
    return least(margin, query_->guide->margin_before(link)) == margin;
  };
  int last = static_cast<int>(guide_poses_.size()) - 1;
  while (last >= 0 && !joinable(last)) --last;
  if (last < 0) return kGoal;
  // Multiples of the golden ratio spread evenly.
  const double spread = std::fmod(static_cast<double>(shots_ / 2) * 0.6180339887, 1.0);
  const int link = std::max(0, last + 1 - static_cast<int>(std::pow(last + 2, spread)));
  return joinable(link) ? link : last;
}

int Courses::add(const Curve& curve, int next) {
  for (int i = curve.size - 1; i >= 0; --i) {
    const int count = query_->model.piece_count(curve.moves[i]);
    const Move piece = curve.moves[i].part(1.0 / count);
    for (int n = 0; n < count; ++n) {
      links_.push_back({piece, cost_onwards(piece, next), next});
      next = static_cast<int>(links_.size()) - 1;
    }
  }
  return next;
}

double Courses::cost_onwards(const Move& move, int next) const {
  const MotionModel& model = query_->model;
  const bool cusp = next != kGoal && links_[next].move.direction() != move.direction();
  return model.cost(move) + (cusp ? model.seconds(model.costs.cusp) : 0) + remaining(next);
}

}  // namespace carchase
