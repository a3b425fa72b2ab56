#include "carchase_core/search/courses.hpp"

namespace carchase {
namespace {

double cusp_cost(const MotionModel& model, const Move& move, const Move& next) {
  return move.direction() == next.direction() ? 0 : model.seconds(model.costs.cusp);
}

}  // namespace

void Courses::begin_search(const MotionModel& model, const Route* guide) {
  model_ = &model;
  guide_ = guide;
  links_.clear();
  guide_poses_.clear();
  tries_ = 0;
  if (!guide) return;
  Pose pose = guide->start;
  for (const Step& step : guide->steps) {
    guide_poses_.push_back(pose);
    pose = advance(pose, step.move);
    links_.push_back({step.move, model.cost(step.move), kGoal});
  }
  for (int link = size() - 2; link >= 0; --link) {
    const Link& next = links_[link + 1];
    links_[link].next = link + 1;
    links_[link].remaining += next.remaining + cusp_cost(model, links_[link].move, next.move);
  }
}

int Courses::somewhere_on_guide(const Margin& margin) {
  const auto joinable = [&](int link) {
    return least(margin, link == 0 ? guide_->start_margin : margin_after(link - 1)) == margin;
  };
  int last = static_cast<int>(guide_poses_.size()) - 1;
  while (last >= 0 && !joinable(last)) --last;
  if (last < 0) return kGoal;
  const double spread = std::fmod(tries_++ * 0.6180339887, 1.0);
  const int link = last + 1 - static_cast<int>(std::pow(last + 2, spread));
  return joinable(link) ? link : last;
}

int Courses::add(const Curve& curve, int next) {
  for (int i = curve.size - 1; i >= 0; --i) {
    const int count = model_->piece_count(curve.moves[i]);
    const Move piece = curve.moves[i].part(1.0 / count);
    for (int n = 0; n < count; ++n) next = add(piece, next);
  }
  return next;
}

int Courses::add(const Move& move, int next) {
  double cost = model_->cost(move);
  if (next != kGoal) cost += links_[next].remaining + cusp_cost(*model_, move, links_[next].move);
  links_.push_back({move, cost, next});
  return size() - 1;
}

}  // namespace carchase
