#include "carchase_core/search/planning_alone.hpp"

#include <utility>

#include "carchase_core/map/connectivity.hpp"
#include "carchase_core/map/one_way_proof.hpp"
#include "carchase_core/search/sidesteps.hpp"
#include "carchase_core/search/wriggling.hpp"

namespace carchase {
namespace {

using Outcome = SearchResult::Outcome;

constexpr const SingleAgentTuning& kTuning = kSingleAgentTuning;

class AloneSearch {
 public:
  AloneSearch(Agent& agent, SearchBuffers& buffers, const Deadline& deadline)
      : agent_(agent), buffers_(buffers), deadline_(deadline), planner_{agent, buffers, deadline} {}

  Reachability plan(const Path* known) {
    if (robot_.stays()) return adopt_as_it_is({robot_.start, at_start_.margin()});
    const Margin at_start = at_start_.margin(), at_goal = at_goal_.margin();
    if (!known || !try_known(*known)) {
      const Reachability outcome = find(kTuning.most_effort);
      if (outcome != Reachability::kReached) return outcome;
    }
    const bool squeezed = at_start != at_start_.margin() || at_goal != at_goal_.margin();
    if (!squeezed) seek_fewer_cusps();
    if (rules_.any() || settings_.preferred_clearance > 0) {
      Path path = *agent_.alone;
      if (take_sidesteps(path, agent_.trip(), settings_.preferred_clearance, nullptr, deadline_)) {
        agent_.alone = nullptr;
        adopt_as_it_is(path);
      }
    }
    return Reachability::kReached;
  }

  // Searches with the usual margins. If that fails at a tight start or goal, tries smaller margins,
  // and at last wriggling.
  Reachability find(int most_effort) {
    const Reachability first_try = search(most_effort);
    if (first_try == Reachability::kReached) return first_try;
    const bool start_squeezed = at_start_.squeeze(), goal_squeezed = at_goal_.squeeze();
    Reachability outcome = first_try;
    if (start_squeezed || goal_squeezed) {
      agent_.fields = FieldMaker(agent_.context.world, rules_, robot_, at_start_.margin(),
                                 at_goal_.margin(), settings_.clearance);
      agent_.path_into_goal.steps.clear();
      outcome = search(most_effort);
    }
    const bool may_wriggle = !is_proof(outcome) && most_effort >= kTuning.most_effort;
    return may_wriggle && wriggle() ? Reachability::kReached : outcome;
  }

 private:
  // Wriggles out of the start and into the goal, and plans the rest as a separate trip. An end that
  // needs a straight departure or approach is not wriggled. Returns true if it has adopted a path.
  bool wriggle() {
    if (!model_.allows(1) || !model_.allows(-1)) return false;
    const MotionModel model = model_.backwards();
    const TravelRules rules = rules_.backwards();
    const std::optional<Path> out = robot_.departure == 0
                                        ? wriggle_out(agent_.trip(), robot_.start, deadline_)
                                        : Path{robot_.start};
    const std::optional<Path> in =
        !out                   ? out
        : robot_.approach == 0 ? wriggle_out({model, rules, at_goal_}, robot_.goal, deadline_)
                               : Path{robot_.goal};
    if (!in || (out->steps.empty() && in->steps.empty())) return false;

    Robot between = robot_;
    between.start = out->end();
    between.goal = in->end();
    const auto end_at = [&](const Pose& pose, const Path& part, const EndpointClearance& own) {
      if (part.steps.empty()) return own;
      return EndpointClearance(own.map(), robot_.vehicle, pose, own.clearance(), {}, {}, false);
    };
    Agent middle(agent_.context, agent_.index, between, end_at(between.start, *out, at_start_),
                 end_at(between.goal, *in, at_goal_));
    if (AloneSearch(middle, buffers_, deadline_).search(kTuning.thorough_effort) !=
        Reachability::kReached)
      return false;
    Path path{robot_.start, at_start_.margin(), out->steps};
    for (const Path& part : {Path(*middle.alone), in->reversed()})
      path.steps.insert(path.steps.end(), part.steps.begin(), part.steps.end());
    adopt(std::move(path));
    return true;
  }

  // Tries to get the cheapest curve past the obstacles by swerves. Returns true if it has adopted a
  // path.
  bool try_swerving() {
    if (at_start_.is_tight() || at_goal_.is_tight() || robot_.departure != 0 ||
        robot_.approach != 0 || agent_.entry.length != 0 ||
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
        buffers_.repair.run(agent_.trip(), curve, false, {}, agent_.index, deadline_);
    if (!found || found->path.cusps() > curve.cusps()) return false;
    adopt(std::move(found->path));
    return true;
  }

  // Adopts the cheapest curve if it is free. Returns true if no other path could be cheaper.
  bool try_direct_curve() {
    if (at_start_.is_tight() || at_goal_.is_tight()) return false;
    const Pose from = robot_.after_departure(), to = robot_.before_approach();
    const Curve curve = model_.curve(
        from, to, (robot_.departure != 0 ? Arc{robot_.departure, 0} : agent_.entry).direction());
    Path path{robot_.start, at_start_.margin()};
    const auto lay = [&](const Curve& part, const Pose& pose) {
      return agent_.trip().lay(part, pose, path.start_margin, path.steps);
    };
    if (!lay(Curve::line(robot_.departure), robot_.start) || !lay(curve, from) ||
        !lay(Curve::line(robot_.approach), to))
      return false;
    const bool plain = agent_.trip().surcharge(path.steps) == 0;
    adopt_as_it_is(path);
    return plain;
  }

  bool try_known(const Path& known) {
    if (known.start_margin != at_start_.margin() || at_goal_.is_tight() ||
        !at_start_.is_full(known.margin_before(static_cast<int>(known.steps.size()))))
      return false;
    recall_field();
    if (try_direct_curve()) return true;
    make_field();
    drop_field_if_memory_is_short();
    adopt(known);
    return true;
  }

  // Returns true if the context keeps a field for this goal.
  bool recall_field() {
    if (agent_.context.goal_fields)
      agent_.field = agent_.fields.to_goal(*agent_.context.goal_fields, deadline_);
    return agent_.context.goal_fields && agent_.field;
  }

  void make_field() {
    agent_.needs_field = true;
    if (!recall_field()) agent_.field = agent_.fields.to_goal(false, deadline_);
  }

  void drop_field_if_memory_is_short() {
    if ((agent_.context.field_bytes += agent_.field->bytes()) > kFieldTuning.most_bytes)
      agent_.field = nullptr;
  }

  // Tries the cheap methods first, because many robots need no search, and most need no distance
  // field. On a site with rules it skips the searches without a field, as only a field knows the
  // rules.
  Reachability search(int most_effort) {
    const bool has_field = recall_field();
    if (try_direct_curve()) return Reachability::kReached;
    if (!rules_.any() && !has_field) {
      if (try_swerving()) return Reachability::kReached;
      LowLevelQuery query;
      query.weight = settings_.heuristic_weight;
      const auto [base, per_step] = kTuning.without_field;
      const long quick = static_cast<long>(base) +
                         static_cast<long>(per_step * agent_.expected_cost / model_.step_time());
      SearchResult result = planner_.search_forwards(model_, query, quick, nullptr);
      if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
    }

    make_field();
    // A direct curve through costly areas is kept only as a fallback. If it stayed in
    // `agent_.alone`, the search would follow it as its warm start.
    const TimedPathPtr direct = std::exchange(agent_.alone, nullptr);
    const Reachability outcome = direct                       ? search_from_both_ends(0)
                                 : !agent_.field->connected() ? Reachability::kCutOff
                                 : is_cut_off_by_one_way(1)   ? Reachability::kOneWay
                                                              : search_from_both_ends(most_effort);
    drop_field_if_memory_is_short();
    return direct ? adopt_as_it_is(*direct) : outcome;
  }

  bool is_cut_off_by_one_way(int fineness) const {
    return rules_.any() && !rules_.site().one_way().empty() &&
           one_way_cuts_off(at_start_.map(), rules_.site(), model_.vehicle.footprint,
                            least(at_start_.margin(), at_goal_.margin()).wall,
                            robot_.after_departure(), robot_.before_approach(), fineness,
                            deadline_);
  }

  // Alternates a forward search, a backward search and a proof that there is no path. Each round
  // has more effort, until one of the three succeeds.
  Reachability search_from_both_ends(int most_effort) {
    const Footprint& footprint = model_.vehicle.footprint;
    const Box start = footprint.at(robot_.after_departure());
    double metres = agent_.field->at({start.x, start.y}).distance;
    if (rules_.any()) {
      const Obstacles& map = at_start_.map();
      metres = std::min(metres, kTuning.longest_expected * (map.width() + map.height()));
    }
    metres += std::abs(robot_.departure) + std::abs(robot_.approach);
    agent_.expected_cost = metres * model_.cruising_pace();
    FieldPtr to_goal = agent_.field, to_start;
    Connectivity connectivity(agent_.fields.obstacles(), footprint,
                              least(at_start_.margin(), at_goal_.margin()).wall,
                              robot_.after_departure(), robot_.before_approach());
    for (int effort = 0; effort <= most_effort; ++effort) {
      LowLevelQuery query;
      query.weight = settings_.heuristic_weight + kTuning.weight_per_effort * effort;
      query.effort = effort;
      const bool widen = effort == kTuning.thorough_effort;

      // 1. Search from the start.
      if (widen) to_goal = agent_.fields.to_goal(true, deadline_);
      SearchResult result =
          planner_.search_forwards(model_, query, agent_.budget(effort), to_goal.get());
      if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
      const bool start_boxed_in = result.outcome == Outcome::kExhausted;

      // 2. Search backwards from the goal, as a tight spot is much easier to leave than to enter.
      // Even if this search fails, its partial path is the warm start of the next round.
      if (effort == 0 || widen) to_start = agent_.fields.to_start(widen, deadline_);
      result = search_empty_map(model_, true, query, agent_.budget(effort), to_start.get());
      const bool goal_boxed_in = result.outcome == Outcome::kExhausted;
      if (!result.path.steps.empty()) agent_.path_into_goal = result.path.reversed();
      if (result.outcome == Outcome::kFound &&
          agent_.path_into_goal.start_margin == at_start_.margin()) {
        agent_.path_into_goal.start = robot_.start;
        return adopt(agent_.path_into_goal);
      }

      // 3. Try to prove that there is no path. Running out of moves is a proof only for a robot
      // that cannot reverse. Any other robot might wriggle out with finer moves than the search
      // has.
      if (effort == 0 && is_cut_off_by_one_way(kTuning.one_way_fineness))
        return Reachability::kOneWay;
      if (!model_.allows(-1)) {
        if (start_boxed_in && (effort > 0 || !at_goal_.is_tight()))
          return Reachability::kStartBoxedIn;
        if (goal_boxed_in && !at_start_.is_tight()) return Reachability::kGoalBoxedIn;
      }
      if (connectivity.proves_cut_off(kTuning.proof_visits_per_move * agent_.budget(effort),
                                      deadline_))
        return Reachability::kCutOff;
      if ((start_boxed_in || goal_boxed_in) && effort >= kTuning.thorough_effort)
        return Reachability::kTooTight;
    }
    return Reachability::kTooHard;
  }

  // Searches without other robots or a warm start. A backward search returns a path out of the
  // goal.
  SearchResult search_empty_map(MotionModel model, bool backwards, const SearchOptions& options,
                                long budget, const DistanceField* field) const {
    if (backwards) model = model.backwards();
    const TravelRules rules = backwards ? rules_.backwards() : rules_;
    const Robot robot = backwards ? robot_.homeward() : robot_;
    const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
    const HybridHeuristic heuristic(model, *table, robot.start, robot.before_approach(), settings_,
                                    field, {});
    const EndpointClearance& from = backwards ? at_goal_ : at_start_;
    const EndpointClearance& to = backwards ? at_start_ : at_goal_;
    const Trip trip{model, rules, from, robot.departure, robot.approach};
    SearchQuery query{trip, heuristic, to, options, robot.start, robot.goal};
    query.budget = budget;
    return buffers_.search.run(query, deadline_);
  }

  // Searches again from each end, with costlier cusps, if the path has many. A greedy search turns
  // the robot round wherever it happens to be, however many cusps that takes. The other end of the
  // trip may have more room for the manoeuvre.
  void seek_fewer_cusps() {
    const MotionModel model = model_.shunning_cusps();
    const double dearer = model.cusp_penalty() - model_.cusp_penalty();
    for (const bool backwards : {true, false}) {
      if (agent_.alone->cusps() < kTuning.many_cusps) return;
      const FieldPtr field =
          backwards && agent_.field ? agent_.fields.to_start(false, deadline_) : agent_.field;
      SearchOptions options;
      options.weight = settings_.heuristic_weight;
      options.cost_limit = agent_.alone->cost + (agent_.alone->cusps() - 1) * dearer;
      const long moves = agent_.budget(0, kTuning.fewer_cusps_budget);
      SearchResult result = search_empty_map(model, backwards, options, moves, field.get());
      if (result.outcome != Outcome::kFound) continue;
      Path path = backwards ? result.path.reversed() : std::move(result.path);
      path.start = robot_.start;
      if (path.start_margin == at_start_.margin()) adopt(std::move(path));
    }
  }

  // Takes shortcuts, and then adopts the path.
  Reachability adopt(Path path) {
    const Trip own = agent_.trip();
    PathEditor editor(path, own, 0);
    for (int pass = 0; pass < kTuning.passes_alone && take_shortcuts(editor);) ++pass;
    if (rules_.any()) {
      editor.stop_being_wary();
      take_shortcuts(editor);
    }
    return adopt_as_it_is(path);
  }

  // Stores the path as `agent_.alone`, unless the path stored there is cheaper.
  Reachability adopt_as_it_is(const Path& path) {
    const TimedPathPtr found = agent_.timed_without_waits(path);
    if (!agent_.alone || found->cost < agent_.alone->cost) agent_.alone = found;
    agent_.expected_cost = agent_.alone->cost;
    return Reachability::kReached;
  }

  Agent& agent_;
  const Robot& robot_ = agent_.robot;
  const MotionModel& model_ = agent_.model;
  const TravelRules& rules_ = agent_.rules;
  const Settings& settings_ = agent_.context.settings;
  EndpointClearance &at_start_ = agent_.at_start, &at_goal_ = agent_.at_goal;
  SearchBuffers& buffers_;
  const Deadline& deadline_;
  SingleAgentPlanner planner_;
};

}  // namespace

Reachability plan_alone(Agent& agent, const Path* known, SearchBuffers& buffers,
                        const Deadline& deadline) {
  return AloneSearch(agent, buffers, deadline).plan(known);
}

Reachability try_alone(Agent& agent, int most_effort, SearchBuffers& buffers,
                       const Deadline& deadline) {
  return AloneSearch(agent, buffers, deadline).find(most_effort);
}

}  // namespace carchase
