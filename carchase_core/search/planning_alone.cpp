#include "carchase_core/search/planning_alone.hpp"

#include <utility>

#include "carchase_core/map/connectivity.hpp"
#include "carchase_core/map/one_way_proof.hpp"
#include "carchase_core/search/shortcuts.hpp"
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
    if (agent_.robot.stays()) return adopt_as_it_is({agent_.robot.start, agent_.at_start.margin()});
    const Margin at_start = agent_.at_start.margin(), at_goal = agent_.at_goal.margin();
    if (!known || !try_known(*known)) {
      const Reachability outcome = find(kTuning.most_effort);
      if (outcome != Reachability::kReached) return outcome;
    }
    const bool squeezed =
        at_start != agent_.at_start.margin() || at_goal != agent_.at_goal.margin();
    if (!squeezed) seek_fewer_cusps();
    if (agent_.rules.any() || agent_.context.settings.preferred_clearance > 0) {
      Path path = *agent_.alone;
      if (take_sidesteps(path, agent_.trip(), agent_.context.settings.preferred_clearance, nullptr,
                         deadline_)) {
        agent_.alone = nullptr;
        adopt_as_it_is(path);
      }
    }
    return Reachability::kReached;
  }

  // If there is no way with the usual margins at a tight start or goal, it tries again with less.
  Reachability find(int most_effort) {
    const Reachability first_try = search(most_effort);
    if (first_try == Reachability::kReached) return first_try;
    const bool start_squeezed = agent_.at_start.squeeze(), goal_squeezed = agent_.at_goal.squeeze();
    Reachability outcome = first_try;
    if (start_squeezed || goal_squeezed) {
      agent_.fields =
          FieldMaker(agent_.context.world, agent_.rules, agent_.robot, agent_.at_start.margin(),
                     agent_.at_goal.margin(), agent_.context.settings.clearance);
      agent_.path_into_goal.steps.clear();
      outcome = search(most_effort);
    }
    const bool may_wriggle = !is_proof(outcome) && most_effort >= kTuning.most_effort;
    return may_wriggle && wriggle() ? Reachability::kReached : outcome;
  }

 private:
  // Wriggles out of the start and into the goal, and plans between them as a trip of its own. It
  // skips an end that needs a straight departure or approach. Returns true if it has adopted a
  // path.
  bool wriggle() {
    if (!agent_.model.allows(1) || !agent_.model.allows(-1)) return false;
    const MotionModel model = agent_.model.backwards();
    const TravelRules rules = agent_.rules.backwards();
    const std::optional<Path> out = agent_.robot.departure == 0
                                        ? wriggle_out(agent_.trip(), agent_.robot.start, deadline_)
                                        : Path{agent_.robot.start};
    const std::optional<Path> in =
        !out ? out
        : agent_.robot.approach == 0
            ? wriggle_out({model, rules, agent_.at_goal}, agent_.robot.goal, deadline_)
            : Path{agent_.robot.goal};
    if (!in || (out->steps.empty() && in->steps.empty())) return false;

    Robot between = agent_.robot;
    between.start = out->end();
    between.goal = in->end();
    const auto end_at = [&](const Pose& pose, const Path& way, const EndpointClearance& own) {
      if (way.steps.empty()) return own;
      return EndpointClearance(own.map(), agent_.robot.vehicle, pose, own.clearance(), {}, {},
                               false);
    };
    Agent middle(agent_.context, agent_.index, between,
                 end_at(between.start, *out, agent_.at_start),
                 end_at(between.goal, *in, agent_.at_goal));
    if (AloneSearch(middle, buffers_, deadline_).search(kTuning.thorough_effort) !=
        Reachability::kReached)
      return false;
    Path path{agent_.robot.start, agent_.at_start.margin(), out->steps};
    for (const Path& part : {Path(*middle.alone), in->reversed()})
      path.steps.insert(path.steps.end(), part.steps.begin(), part.steps.end());
    adopt(std::move(path));
    return true;
  }

  // Returns true, and adopts the path, if swerves get the cheapest curve past what blocks it.
  bool try_swerving() {
    if (agent_.at_start.is_tight() || agent_.at_goal.is_tight() || agent_.robot.departure != 0 ||
        agent_.robot.approach != 0 || agent_.entry.length != 0 ||
        distance(agent_.robot.start, agent_.robot.goal) <
            kTuning.fewest_steps_for_swerves * agent_.model.primitives.step)
      return false;
    Path curve{agent_.robot.start, agent_.at_start.margin()};
    agent_.model.primitives.all_in(agent_.model.curve(agent_.robot.start, agent_.robot.goal),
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
    if (agent_.at_start.is_tight() || agent_.at_goal.is_tight()) return false;
    const Pose from = agent_.robot.after_departure(), to = agent_.robot.before_approach();
    const Curve curve = agent_.model.curve(
        from, to,
        (agent_.robot.departure != 0 ? Arc{agent_.robot.departure, 0} : agent_.entry).direction());
    Path path{agent_.robot.start, agent_.at_start.margin()};
    const auto lay = [&](const Curve& part, const Pose& pose) {
      return agent_.trip().lay(part, pose, path.start_margin, path.steps);
    };
    if (!lay(Curve::line(agent_.robot.departure), agent_.robot.start) || !lay(curve, from) ||
        !lay(Curve::line(agent_.robot.approach), to))
      return false;
    const bool plain = agent_.trip().surcharge(path.steps) == 0;
    adopt_as_it_is(path);
    return plain;
  }

  bool try_known(const Path& known) {
    if (known.start_margin != agent_.at_start.margin() || agent_.at_goal.is_tight() ||
        !agent_.at_start.is_full(known.margin_before(static_cast<int>(known.steps.size()))))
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

  // Many robots need no search, and most no distance field. So each is tried only if it is needed.
  // But only a field knows the site's rules.
  Reachability search(int most_effort) {
    const bool has_field = recall_field();
    if (try_direct_curve()) return Reachability::kReached;
    if (!agent_.rules.any() && !has_field) {
      if (try_swerving()) return Reachability::kReached;
      LowLevelQuery query;
      query.weight = agent_.context.settings.heuristic_weight;
      const auto [base, per_step] = kTuning.without_field;
      const long quick =
          static_cast<long>(base) +
          static_cast<long>(per_step * agent_.expected_cost / agent_.model.step_time());
      SearchResult result = planner_.search_forwards(agent_.model, query, quick, nullptr);
      if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
    }

    make_field();
    // A curve over dear floor is only a fallback: the search would follow it as its warm start.
    const TimedPathPtr direct = std::exchange(agent_.alone, nullptr);
    const Reachability outcome = direct                       ? search_from_both_ends(0)
                                 : !agent_.field->connected() ? Reachability::kCutOff
                                 : is_cut_off_by_one_way(1)   ? Reachability::kOneWay
                                                              : search_from_both_ends(most_effort);
    drop_field_if_memory_is_short();
    return direct ? adopt_as_it_is(*direct) : outcome;
  }

  bool is_cut_off_by_one_way(int fineness) const {
    return agent_.rules.any() && !agent_.rules.site().one_way().empty() &&
           one_way_cuts_off(
               agent_.at_start.map(), agent_.rules.site(), agent_.model.vehicle.footprint,
               least(agent_.at_start.margin(), agent_.at_goal.margin()).wall,
               agent_.robot.after_departure(), agent_.robot.before_approach(), fineness, deadline_);
  }

  // Three things take turns, with more effort in each round, until one of them has an answer.
  Reachability search_from_both_ends(int most_effort) {
    const Footprint& footprint = agent_.model.vehicle.footprint;
    const Box start = footprint.at(agent_.robot.after_departure());
    double metres = agent_.field->at({start.x, start.y}).distance;
    if (agent_.rules.any()) {
      const Obstacles& map = agent_.at_start.map();
      metres = std::min(metres, kTuning.longest_expected * (map.width() + map.height()));
    }
    metres += std::abs(agent_.robot.departure) + std::abs(agent_.robot.approach);
    agent_.expected_cost = metres * agent_.model.cruising_pace();
    FieldPtr to_goal = agent_.field, to_start;
    Connectivity connectivity(agent_.fields.obstacles(), footprint,
                              least(agent_.at_start.margin(), agent_.at_goal.margin()).wall,
                              agent_.robot.after_departure(), agent_.robot.before_approach());
    for (int effort = 0; effort <= most_effort; ++effort) {
      LowLevelQuery query;
      query.weight = agent_.context.settings.heuristic_weight + kTuning.weight_per_effort * effort;
      query.effort = effort;
      const bool widen = effort == kTuning.thorough_effort;

      // 1. Search from the start.
      if (widen) to_goal = agent_.fields.to_goal(true, deadline_);
      SearchResult result =
          planner_.search_forwards(agent_.model, query, agent_.budget(effort), to_goal.get());
      if (result.outcome == Outcome::kFound) return adopt(std::move(result.path));
      const bool start_boxed_in = result.outcome == Outcome::kExhausted;

      // 2. Search from the goal, as a tight spot is much easier to get out of than into. However
      // far that gets, it is the warm start of the next round.
      if (effort == 0 || widen) to_start = agent_.fields.to_start(widen, deadline_);
      result = search_empty_map(agent_.model, true, query, agent_.budget(effort), to_start.get());
      const bool goal_boxed_in = result.outcome == Outcome::kExhausted;
      if (!result.path.steps.empty()) agent_.path_into_goal = result.path.reversed();
      if (result.outcome == Outcome::kFound &&
          agent_.path_into_goal.start_margin == agent_.at_start.margin()) {
        agent_.path_into_goal.start = agent_.robot.start;
        return adopt(agent_.path_into_goal);
      }

      // 3. Try to prove that there is no way. Running out of moves proves it only for a robot that
      // cannot reverse: one that can might wriggle out by finer moves than the search has.
      if (effort == 0 && is_cut_off_by_one_way(kTuning.one_way_fineness))
        return Reachability::kOneWay;
      if (!agent_.model.allows(-1)) {
        if (start_boxed_in && (effort > 0 || !agent_.at_goal.is_tight()))
          return Reachability::kStartBoxedIn;
        if (goal_boxed_in && !agent_.at_start.is_tight()) return Reachability::kGoalBoxedIn;
      }
      if (connectivity.proves_cut_off(kTuning.proof_visits_per_move * agent_.budget(effort),
                                      deadline_))
        return Reachability::kCutOff;
      if ((start_boxed_in || goal_boxed_in) && effort >= kTuning.thorough_effort)
        return Reachability::kTooTight;
    }
    return Reachability::kTooHard;
  }

  // Searches without a warm start. A search backwards gives the path out of the goal.
  SearchResult search_empty_map(MotionModel model, bool backwards, const SearchOptions& options,
                                long budget, const DistanceField* field) const {
    if (backwards) model = model.backwards();
    const TravelRules rules = backwards ? agent_.rules.backwards() : agent_.rules;
    const Robot robot = backwards ? agent_.robot.homeward() : agent_.robot;
    const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
    const HybridHeuristic heuristic(model, *table, robot.start, robot.before_approach(),
                                    agent_.context.settings, field, {});
    SearchQuery query{{model, rules, backwards ? agent_.at_goal : agent_.at_start, robot.departure,
                       robot.approach},
                      heuristic,
                      backwards ? agent_.at_start : agent_.at_goal};
    query.options = options;
    query.start = robot.start;
    query.goal = robot.goal;
    query.budget = budget;
    return buffers_.search.run(query, deadline_);
  }

  // A greedy search turns round wherever it is, in as many moves as that takes. The other end may
  // be the easier one to manoeuvre from.
  void seek_fewer_cusps() {
    const MotionModel model = agent_.model.shunning_cusps();
    const double dearer = model.cusp_penalty() - agent_.model.cusp_penalty();
    for (const bool backwards : {true, false}) {
      if (agent_.alone->cusps() < kTuning.many_cusps) return;
      const FieldPtr field =
          backwards && agent_.field ? agent_.fields.to_start(false, deadline_) : agent_.field;
      SearchOptions options;
      options.weight = agent_.context.settings.heuristic_weight;
      options.cost_limit = agent_.alone->cost + (agent_.alone->cusps() - 1) * dearer;
      const long moves = agent_.budget(0, kTuning.fewer_cusps_budget);
      SearchResult result = search_empty_map(model, backwards, options, moves, field.get());
      if (result.outcome != Outcome::kFound) continue;
      Path path = backwards ? result.path.reversed() : std::move(result.path);
      path.start = agent_.robot.start;
      if (path.start_margin == agent_.at_start.margin()) adopt(std::move(path));
    }
  }

  // Takes shortcuts, and then adopts the path.
  Reachability adopt(Path path) {
    const Trip own = agent_.trip();
    PathEditor editor(path, own, 0);
    for (int pass = 0; pass < kTuning.passes_alone && take_shortcuts(editor);) ++pass;
    if (agent_.rules.any()) {
      editor.stop_being_wary();
      take_shortcuts(editor);
    }
    return adopt_as_it_is(path);
  }

  // Makes the path the robot's path alone, unless the present one is cheaper.
  Reachability adopt_as_it_is(const Path& path) {
    const TimedPathPtr found = agent_.timed_without_waits(path);
    if (!agent_.alone || found->cost < agent_.alone->cost) agent_.alone = found;
    agent_.expected_cost = agent_.alone->cost;
    return Reachability::kReached;
  }

  Agent& agent_;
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
