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
// their cells, unless `hard_toll` is finite.
CellTolls SingleAgentPlanner::tolls_for(const CrowdQuery& query, const Passages& passages,
                                        const Pose& from, double parking, double hard_toll) const {
  const double setting_off = query.after ? query.after->arrival : 0;
  const double trip = std::min(kTuning.slowdown * alone_->arrival, query.cost_limit);
  CellTolls tolls(passages);
  const auto add = [&](const Reservation& rest, double toll) {
    const double come = distance(from, rest.sweep.middle);
    const double to_go = distance(rest.sweep.middle, robot_.goal);
    const double on_the_way = setting_off + trip * come / (come + to_go + kRounding);
    const double just_in_time = parking - kTuning.late_slowdown * least_time(model_.vehicle, to_go);
    if (rest.robot == index_ || rest.begin > std::max(on_the_way, just_in_time)) return;
    tolls.add(rest.sweep.cover(), toll, kTuning.spare_width * model_.vehicle.footprint.width(),
              std::min(toll, kTuning.tight_toll));
  };
  for (const ReservationTable* table : query.surroundings.hard()) {
    if (!table) continue;
    for (const Reservation* rest : table->parked()) add(*rest, hard_toll);
  }
  if (query.movable.rests) {
    for (const Reservation* rest : query.movable.rests->parked())
      add(*rest, kTuning.field_toll_share * query.movable.tolls[rest->robot]);
  }
  return tolls;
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
  if (!query.refuge && passages->size() <= kTuning.most_cells) {
    buffers.intervals.begin_search(query.surroundings, index_);
    buffers.intervals.look_at(Sweep::standing(model.vehicle.footprint, robot_.goal),
                              at_goal_.margin().robots, 0);
    const double parking = buffers.intervals.cheapest_parking(0, kInfinity);
    if (parking == kInfinity || parking > query.cost_limit) return nullptr;
    for (const double hard_toll : {kInfinity, kTuning.hard_toll}) {
      const CellTolls tolls = tolls_for(query, *passages, from, parking, hard_toll);
      if (FieldPtr tolled = fields_.to_goal(from, tolls, deadline); tolled->connected()) {
        field = std::move(tolled);
        headings = fields_.with_headings(model, from, &tolls, deadline);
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
                     query.refuge ? at_start_ : at_goal_};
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
    search.refuge = query.refuge;
    search.options.warm_start = query.refuge ? nullptr : alone_.get();
  } else if (after) {
    search.options.warm_start = &(tail = tail_of(*query.warm_start, *after));
  }
  const Path* warm_start = search.options.warm_start;
  search.warm_start_is_whole =
      warm_start && !warm_start->steps.empty() && (query.warm_start || !after);
  if (query.refuge) search.approach = 0;
  if (query.refuge && query.warm_start) search.goal = query.warm_start->end();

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
