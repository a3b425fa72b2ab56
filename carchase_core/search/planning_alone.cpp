// The half of `SingleAgentPlanner` that finds a robot's path with no other robot about, or shows
// that there is none.
#include <utility>

#include "carchase_core/map/connectivity.hpp"
#include "carchase_core/map/one_way_proof.hpp"
#include "carchase_core/search/shortcuts.hpp"
#include "carchase_core/search/single_agent_planner.hpp"
#include "carchase_core/search/wriggling.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

constexpr const SingleAgentTuning& kTuning = kSingleAgentTuning;

}  // namespace

Reachability SingleAgentPlanner::plan_alone(const Path* known, SearchBuffers& buffers,
                                            const Deadline& deadline) {
  if (robot_.stays()) return adopt_as_it_is({robot_.start, at_start_.margin()});
  const Margin at_start = at_start_.margin(), at_goal = at_goal_.margin();
  if (!known || !try_known(*known, deadline)) {
    const Reachability outcome = try_alone(kTuning.most_effort, buffers, deadline);
    if (outcome != Reachability::kReached) return outcome;
  }
  const bool squeezed = at_start != at_start_.margin() || at_goal != at_goal_.margin();
  if (!squeezed) seek_fewer_cusps(buffers, deadline);
  if (rules_.any() || context_->settings.preferred_clearance > 0) {
    Path path = *alone_;
    if (move_aside(path, nullptr, deadline)) {
      alone_ = nullptr;
      adopt_as_it_is(std::move(path));
    }
  }
  return Reachability::kReached;
}

// If there is no way with the usual margins at a tight start or goal, it tries again with less.
Reachability SingleAgentPlanner::try_alone(int most_effort, SearchBuffers& buffers,
                                           const Deadline& deadline) {
  const Reachability first_try = search_alone(most_effort, buffers, deadline);
  if (first_try == Reachability::kReached) return first_try;
  const bool start_squeezed = at_start_.squeeze(), goal_squeezed = at_goal_.squeeze();
  Reachability outcome = first_try;
  if (start_squeezed || goal_squeezed) {
    fields_ = FieldMaker(context_->world, rules_, robot_, at_start_.margin(), at_goal_.margin(),
                         context_->settings.clearance);
    way_into_goal_.steps.clear();
    outcome = search_alone(most_effort, buffers, deadline);
  }
  const bool may_wriggle = !is_proof(outcome) && most_effort >= kTuning.most_effort;
  return may_wriggle && wriggle(buffers, deadline) ? Reachability::kReached : outcome;
}

// A straight at an end is no place for it. The way between the two spots is a trip of its own.
bool SingleAgentPlanner::wriggle(SearchBuffers& buffers, const Deadline& deadline) {
  if (!model_.allows(1) || !model_.allows(-1)) return false;
  const MotionModel model = model_.backwards();
  const TravelRules rules = rules_.backwards();
  const std::optional<Path> out =
      robot_.departure == 0 ? wriggle_out(trip(), robot_.start, deadline) : Path{robot_.start};
  const std::optional<Path> in = !out ? out
                                 : robot_.approach == 0
                                     ? wriggle_out({model, rules, at_goal_}, robot_.goal, deadline)
                                     : Path{robot_.goal};
  if (!in || (out->steps.empty() && in->steps.empty())) return false;

  Robot between = robot_;
  between.start = out->end();
  between.goal = in->end();
  const auto end_at = [&](const Pose& pose, const Path& way, const EndpointClearance& own) {
    if (way.steps.empty()) return own;
    return EndpointClearance(own.map(), robot_.vehicle, pose, own.clearance(), {}, {}, false);
  };
  SingleAgentPlanner planner(*context_, index_, between, end_at(between.start, *out, at_start_),
                             end_at(between.goal, *in, at_goal_));
  if (planner.search_alone(kTuning.thorough_effort, buffers, deadline) != Reachability::kReached)
    return false;
  Path path{robot_.start, at_start_.margin(), out->steps};
  for (const Path& part : {Path(*planner.alone()), in->reversed()})
    path.steps.insert(path.steps.end(), part.steps.begin(), part.steps.end());
  adopt(std::move(path));
  return true;
}

bool SingleAgentPlanner::try_swerving(SearchBuffers& buffers, const Deadline& deadline) {
  if (at_start_.is_tight() || at_goal_.is_tight() || robot_.departure != 0 ||
      robot_.approach != 0 || entry_.length != 0 ||
      distance(robot_.start, robot_.goal) <
          kTuning.fewest_steps_for_swerves * model_.primitives.step)
    return false;
  Path curve{robot_.start, at_start_.margin()};
  model_.primitives.all_in(model_.curve(robot_.start, robot_.goal),
                           [&](const MotionPrimitive& primitive) {
                             curve.steps.push_back({primitive, curve.start_margin});
                             return true;
                           });
  std::optional<LocalRepair::Result> found =
      buffers.repair.run(trip(), curve, false, {}, index_, deadline);
  if (!found || found->path.cusps() > curve.cusps()) return false;
  adopt(std::move(found->path));
  return true;
}

bool SingleAgentPlanner::try_direct_curve() {
  if (at_start_.is_tight() || at_goal_.is_tight()) return false;
  const Pose from = robot_.after_departure(), to = robot_.before_approach();
  const Curve curve = model_.curve(
      from, to, (robot_.departure != 0 ? Arc{robot_.departure, 0} : entry_).direction());
  Path path{robot_.start, at_start_.margin()};
  const auto lay = [&](const Curve& part, const Pose& pose) {
    return trip().lay(part, pose, path.start_margin, path.steps);
  };
  if (!lay(Curve::line(robot_.departure), robot_.start) || !lay(curve, from) ||
      !lay(Curve::line(robot_.approach), to))
    return false;
  const bool plain = trip().surcharge(path.steps) == 0;
  adopt_as_it_is(std::move(path));
  return plain;
}

bool SingleAgentPlanner::try_known(const Path& known, const Deadline& deadline) {
  if (known.start_margin != at_start_.margin() || at_goal_.is_tight() ||
      !at_start_.is_full(known.margin_before(static_cast<int>(known.steps.size()))))
    return false;
  recall_field(deadline);
  if (try_direct_curve()) return true;
  make_field(deadline);
  drop_field_if_memory_is_short();
  adopt(known);
  return true;
}

bool SingleAgentPlanner::recall_field(const Deadline& deadline) {
  if (context_->goal_fields) field_ = fields_.to_goal(*context_->goal_fields, deadline);
  return context_->goal_fields && field_;
}

void SingleAgentPlanner::make_field(const Deadline& deadline) {
  needs_field_ = true;
  if (!recall_field(deadline)) field_ = fields_.to_goal(false, deadline);
}

void SingleAgentPlanner::drop_field_if_memory_is_short() {
  if ((context_->field_bytes += field_->bytes()) > kFieldTuning.most_bytes) field_ = nullptr;
}

// Many robots need no search, and most no distance field. So each is tried only if it is needed.
// But only a field knows the site's rules.
Reachability SingleAgentPlanner::search_alone(int most_effort, SearchBuffers& buffers,
                                              const Deadline& deadline) {
  const bool has_field = recall_field(deadline);
  if (try_direct_curve()) return Reachability::kReached;
  if (!rules_.any() && !has_field) {
    if (try_swerving(buffers, deadline)) return Reachability::kReached;
    LowLevelQuery query;
    query.weight = context_->settings.heuristic_weight;
    const auto [base, per_step] = kTuning.without_field;
    const long quick =
        static_cast<long>(base) + static_cast<long>(per_step * expected_cost_ / model_.step_time());
    SearchResult result = search_forwards(model_, query, quick, nullptr, buffers, deadline);
    if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
  }

  make_field(deadline);
  // A curve over dear floor is only a fallback: the search would follow it as its warm start.
  const TimedPathPtr direct = std::exchange(alone_, nullptr);
  const Reachability outcome = direct                 ? search_from_both_ends(0, buffers, deadline)
                               : !field_->connected() ? Reachability::kCutOff
                               : is_cut_off_by_one_way(1, deadline)
                                   ? Reachability::kOneWay
                                   : search_from_both_ends(most_effort, buffers, deadline);
  drop_field_if_memory_is_short();
  return direct ? adopt_as_it_is(*direct) : outcome;
}

bool SingleAgentPlanner::is_cut_off_by_one_way(int fineness, const Deadline& deadline) const {
  return rules_.any() && !rules_.site().one_way().empty() &&
         one_way_cuts_off(at_start_.map(), rules_.site(), model_.vehicle.footprint,
                          least(at_start_.margin(), at_goal_.margin()).wall,
                          robot_.after_departure(), robot_.before_approach(), fineness, deadline);
}

// Three things take turns, with more effort in each round, until one of them has an answer.
Reachability SingleAgentPlanner::search_from_both_ends(int most_effort, SearchBuffers& buffers,
                                                       const Deadline& deadline) {
  const Footprint& footprint = model_.vehicle.footprint;
  const Box start = footprint.at(robot_.after_departure());
  double metres = field_->at({start.x, start.y}).distance;
  if (rules_.any()) {
    const Obstacles& map = at_start_.map();
    metres = std::min(metres, kTuning.longest_expected * (map.width() + map.height()));
  }
  metres += std::abs(robot_.departure) + std::abs(robot_.approach);
  expected_cost_ = metres * model_.cruising_pace();
  FieldPtr to_goal = field_, to_start;
  Connectivity connectivity(fields_.obstacles(), footprint,
                            least(at_start_.margin(), at_goal_.margin()).wall,
                            robot_.after_departure(), robot_.before_approach());
  for (int effort = 0; effort <= most_effort; ++effort) {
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
    if (effort == 0 && is_cut_off_by_one_way(kTuning.one_way_fineness, deadline))
      return Reachability::kOneWay;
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
  const Trip own = trip();
  PathEditor editor(path, own, 0);
  for (int pass = 0; pass < kTuning.passes_alone && take_shortcuts(editor);) ++pass;
  if (rules_.any()) {
    editor.stop_being_wary();
    take_shortcuts(editor);
  }
  return adopt_as_it_is(std::move(path));
}

Reachability SingleAgentPlanner::adopt_as_it_is(Path path) {
  Departures departures = departures_without_waits(path, model_);
  const TimedPathPtr found = timed(std::move(path), std::move(departures));
  if (!alone_ || found->cost < alone_->cost) alone_ = found;
  expected_cost_ = alone_->cost;
  return Reachability::kReached;
}

}  // namespace carchase
