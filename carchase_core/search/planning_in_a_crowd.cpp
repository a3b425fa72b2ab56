// The part of `SingleAgentPlanner` that searches among many standing robots. Each search gets
// fields of its own, which lead round those.
#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {
namespace {

constexpr const CrowdTuning& kTuning = kCrowdTuning;

// The steps of `path` from that one on.
Path tail_of(const Path& path, const Path& head) {
  const int first = static_cast<int>(head.steps.size());
  return {head.end(), path.margin_before(first), {path.steps.begin() + first, path.steps.end()}};
}

template <class Item>
void prepend(std::vector<Item>& items, const std::vector<Item>& head) {
  items.insert(items.begin(), head.begin(), head.end());
}

}  // namespace

// A robot counts if it is likely to stand by the time that this one comes by. Hard ones close
// their cells, unless `hard_cost` is finite.
CellCosts SingleAgentPlanner::cell_costs_for(const CrowdQuery& query, const Passages& passages,
                                             const Pose& from, double parking,
                                             double hard_cost) const {
  const double setting_off = query.after ? query.after->arrival : 0;
  const double trip = std::min(kTuning.slowdown * alone_->arrival, query.cost_limit);
  CellCosts cell_costs(passages);
  const auto add = [&](const Reservation& rest, double extra_cost) {
    const double come = distance(from, rest.sweep.middle);
    const double to_go = distance(rest.sweep.middle, robot_.goal);
    const double on_the_way = setting_off + trip * come / (come + to_go + kRounding);
    const double just_in_time = parking - kTuning.late_slowdown * least_time(model_.vehicle, to_go);
    if (rest.robot == index_ || rest.begin > std::max(on_the_way, just_in_time)) return;
    cell_costs.add(rest.sweep.cover(), extra_cost,
                   kTuning.spare_width * model_.vehicle.footprint.width(),
                   std::min(extra_cost, kTuning.tight_cost));
  };
  for (const ReservationTable* table : query.surroundings.hard()) {
    if (!table) continue;
    for (const Reservation* rest : table->parked()) add(*rest, hard_cost);
  }
  if (query.movable.rests) {
    for (const Reservation* rest : query.movable.rests->parked())
      add(*rest, kTuning.field_cost_share * query.movable.cell_costs[rest->robot]);
  }
  return cell_costs;
}

TimedPathPtr SingleAgentPlanner::plan_in_crowd(const CrowdQuery& query, SearchBuffers& buffers,
                                               const Deadline& deadline) const {
  const MotionModel model = model_.in_a_crowd();
  const TimedPath* const after = query.after;
  const Pose from = after ? after->end() : robot_.after_departure();
  double share = query.budget_share;

  // 1. Make the fields. If robots seem to leave no way, the search is likely to fail.
  FieldPtr field = field_;
  std::optional<HeadingField> headings;
  const std::shared_ptr<const Passages> passages = fields_.passages();
  if (!query.parking_spot && passages->size() <= kTuning.most_cells) {
    buffers.intervals.begin_search(query.surroundings, index_);
    buffers.intervals.look_at(Sweep::standing(model.vehicle.footprint, robot_.goal),
                              at_goal_.margin().robots, 0);
    const double parking = buffers.intervals.cheapest_parking(0, kInfinity);
    if (parking == kInfinity || parking > query.cost_limit) return nullptr;
    for (const double hard_cost : {kInfinity, kTuning.hard_cost}) {
      const CellCosts cell_costs = cell_costs_for(query, *passages, from, parking, hard_cost);
      if (FieldPtr with_costs = fields_.to_goal(from, cell_costs, deadline);
          with_costs->connected()) {
        field = std::move(with_costs);
        headings = fields_.with_headings(model, from, &cell_costs, deadline);
        break;
      }
      share *= kTuning.hopeless_share;
    }
  }

  // 2. Say where the search begins and ends.
  const std::shared_ptr<const CostTable> table = CostTable::shared(model.costs);
  const HybridHeuristic heuristic(model, *table, from, robot_.before_approach(), context_->settings,
                                  {field.get(), headings ? &*headings : nullptr}, {});
  SearchQuery search{{model, rules_, at_start_, after ? 0 : robot_.departure, robot_.approach},
                     heuristic,
                     query.parking_spot ? at_start_ : at_goal_};
  search.options = query;
  search.start = after ? from : robot_.start;
  search.start_time = after ? after->arrival : 0;
  search.starts_in_the_clear = after != nullptr;
  search.goal = robot_.goal;
  search.robot = index_;
  search.budget = static_cast<long>(share * double(budget(query.effort)));
  if (!at_start_.is_tight()) search.finest_level = std::min(1 + 2 * query.effort, kFinestLevel);
  Path tail;
  if (!query.warm_start) {
    search.parking_spot = query.parking_spot;
    search.options.warm_start = query.parking_spot ? nullptr : alone_.get();
  } else if (after) {
    search.options.warm_start = &(tail = tail_of(*query.warm_start, *after));
  }
  const Path* warm_start = search.options.warm_start;
  search.warm_start_is_whole =
      warm_start && !warm_start->steps.empty() && (query.warm_start || !after);
  if (query.parking_spot) search.approach = 0;
  if (query.parking_spot && query.warm_start) search.goal = query.warm_start->end();

  // 3. Search.
  SearchResult result = buffers.search.run(search, deadline);
  if (result.outcome != SearchResult::Outcome::kFound) return nullptr;
  if (after) {
    prepend(result.path.steps, after->steps);
    prepend(result.departures, after->departures);
  }
  return timed({robot_.start, at_start_.margin(), std::move(result.path.steps)},
               std::move(result.departures));
}

}  // namespace carchase
