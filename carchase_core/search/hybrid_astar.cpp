#include "carchase_core/search/hybrid_astar.hpp"

namespace carchase {
namespace {

// The most nodes and tasks that one turn of the main loop can add.
constexpr std::size_t kMostNodesPerTurn = 4, kMostTasksPerTurn = 64;

// In microseconds: the work of 256 turns. A search ends half way between two checks, on average.
constexpr double kWorkOfTurns = 280;

using Outcome = SearchResult::Outcome;

// Keeps a node's count of conflicts within 16 bits.
constexpr int kMostConflicts = 9999;

// Reserves the full capacity early. Copying a large buffer in order to grow it would take so long
// that the search could miss its deadline.
template <class Item>
void append(std::vector<Item>& items, const Item& item, std::size_t most) {
  if (items.size() == most / 16) items.reserve(most);
  items.push_back(item);
}

}  // namespace

SearchResult HybridAStar::run(const SearchQuery& query, const Deadline& deadline) {
  begin_search(query);
  add_root();
  for (unsigned turn = 0;; ++turn) {
    if (turn % 256 == 0) deadline.check(turn == 0 ? kWorkOfTurns / 2 : kWorkOfTurns);

    // 1. Get greedier if the search has stalled.
    if (!query.parking_spot && weighting_.reweigh_if_stalled(checked_)) {
      open_.reorder([&](int item) { return weighting_.priority(tasks_[item].costs); });
    }

    // 2. Take the most promising task.
    const int item = open_.pop();
    if (item < 0) return result(Outcome::kExhausted, nearest_);
    const Task task = tasks_[item];

    // 3. Stop at the goal, or when the budget is spent.
    if (task.action == Action::kFinish) return result(Outcome::kFound, task.node);
    if (parking_spot_.node >= 0 && (checked_ > parking_spot_.due || over_budget()))
      return result(Outcome::kFound, parking_spot_.node);
    if (over_budget()) return result(Outcome::kOverBudget, nearest_);

    // 4. Do the task. Nodes queue unchecked moves, and moves that pass their checks make nodes.
    if (task.action == Action::kVisit) {
      visit(task.node);
    } else if (task.action == Action::kExpand) {
      expand(task.node);
    } else {
      try_move(task);
    }
  }
}

void HybridAStar::begin_search(const SearchQuery& query) {
  query_ = &query;
  step_time_ = query.model.step_time();
  nodes_.clear();
  tasks_.clear();
  open_.clear(kSearchTuning.refinement_handicap * step_time_ * query.options.weight);
  closed_.begin_search(query.model);
  expansion_.begin_search(query);
  intervals_.begin_search(query.options.surroundings, query.robot);
  checked_ = 0;
  nearest_ = -1;
  parking_spot_ = {-1, kInfinity, query.budget};
  ++searches_;
}

// Adds no node if a hard reservation occupies the goal for ever.
void HybridAStar::add_root() {
  const SearchQuery& query = *query_;
  const Footprint& footprint = query.model.vehicle.footprint;
  double parking_time = query.slot;
  if (!query.parking_spot && query.stay == kInfinity) {
    const double soonest =
        query.start_time + least_time(query.model.vehicle, distance(query.start, query.goal));
    intervals_.look_at(Sweep::standing(footprint, query.goal), query.at_goal.margin().robots,
                       soonest);
    parking_time = intervals_.cheapest_parking(soonest, query.options.conflict_cost);
  }
  weighting_.begin_search(query, parking_time);
  if (parking_time == kInfinity) return;

  Node root;
  root.pose = query.start;
  root.step = {query.entry, query.at_start.margin()};
  if (query.starts_in_the_clear)
    root.step.margin.wall = root.step.margin.robots = query.at_start.clearance();
  root.time = query.start_time;
  root.costs.time = static_cast<float>(root.time);
  root.link = expansion_.first_link();
  root.costs.estimate = static_cast<float>(expansion_.remaining(root.link));
  const Sweep standing = Sweep::standing(footprint, query.start);
  intervals_.look_at(standing, root.step.margin.robots, root.time);
  root.interval = intervals_.safe_interval(standing, root.step.margin.robots, root.time);
  add_node(root, kInfinity);
}

// Leaves room for the nodes and tasks that one more task may add.
bool HybridAStar::over_budget() const {
  return checked_ > query_->budget ||
         nodes_.size() + kMostNodesPerTurn > kSearchTuning.most_nodes ||
         tasks_.size() + kMostTasksPerTurn > kSearchTuning.most_tasks;
}

SearchResult HybridAStar::result(Outcome outcome, int last_node) const {
  int count = 0;
  for (int at = last_node; at >= 0 && nodes_[at].parent >= 0; at = nodes_[at].parent) ++count;
  Path path{query_->start, query_->at_start.margin(), std::vector<Step>(count)};
  Departures departures(count);
  for (int at = last_node; count-- > 0; at = nodes_[at].parent) {
    path.steps[count] = nodes_[at].step;
    departures[count] = nodes_[at].departure;
  }
  const int conflicts = last_node < 0 ? 0 : nodes_[last_node].conflicts;
  return {outcome, std::move(path), std::move(departures), conflicts};
}

// A node on a chain first follows the chain. Its primitives are queued with a worse priority, so
// that they are tried only if the chain turns out badly.
void HybridAStar::visit(int index) {
  const Node& node = nodes_[index];
  weighting_.note_progress(node.costs, checked_);
  if (node.link == kNoLink) return expand(index);
  if (node.link != AnalyticExpansion::kGoal &&
      !closed_.close(ClosedSet::cell_of_link(node.link), node.time, node.interval.end,
                     node.conflicts)) {
    return;
  }
  ++expanded_;
  follow(index, node.link, node.costs.head_start);
  if (node.arriving || query_->options.warm_start_only || expansion_.is_forced(node.link)) return;
  Task leave_chain(Action::kExpand, index, node.costs);
  leave_chain.costs.head_start = static_cast<float>(-kSearchTuning.stay_on_curve * step_time_ -
                                                    query_->model.vehicle.steering_time);
  push(leave_chain);
}

void HybridAStar::follow(int index, int link, double head_start) {
  if (link == AnalyticExpansion::kGoal) return offer_finish(index);
  Task task(Action::kMove, index, {});
  task.link = link;
  task.primitive = expansion_[link].primitive;
  task.costs.estimate = static_cast<float>(expansion_.remaining(expansion_[link].next));
  task.costs.head_start = static_cast<float>(head_start);
  push_move(task);
}

// Queues the end of the search at this node, if the robot can stay there long enough. A robot that
// stays at its goal conflicts with every robot that comes there later.
void HybridAStar::offer_finish(int index) {
  const Node& node = nodes_[index];
  if ((may_conflict() ? node.interval.hard_end : node.interval.end) < node.time + query_->stay)
    return;
  Task finish(Action::kFinish, index, node.costs);
  finish.costs.estimate = 0;
  if (node.interval.end < node.time + query_->stay) {
    intervals_.look_at(Sweep::standing(query_->model.vehicle.footprint, node.pose),
                       node.step.margin.robots, node.time);
    const int conflicts = intervals_.soft_conflicts(node.time, {0, kInfinity}).count;
    finish.costs.conflict_penalty += static_cast<float>(query_->options.conflict_cost * conflicts);
  }
  push(finish);
}

// Queues the end of the search at this node, if it is a parking spot. To prove a spot the cheapest,
// the search would have to expand every node within its price. So the search stops at `due`
// instead.
void HybridAStar::offer_parking_spot(int index) {
  const Node& node = nodes_[index];
  if (node.interval.end < kInfinity) return;
  const double price = (*query_->parking_spot)(node.pose);
  if (price == kInfinity) return;
  Task finish(Action::kFinish, index, node.costs);
  finish.costs.penalty += static_cast<float>(price);
  push(finish);
  if (parking_spot_.node < 0) {
    parking_spot_.due = std::lround(kSearchTuning.parking_work_factor * double(checked_)) +
                        kSearchTuning.parking_extra_work;
  }
  const double cost = weighting_.priority(finish.costs);
  if (cost < parking_spot_.cost) parking_spot_.node = index, parking_spot_.cost = cost;
}

void HybridAStar::expand(int index) {
  const MotionModel& model = query_->model;
  const Node& node = nodes_[index];

  // 1. Close the node's cell, unless an earlier visit covers this one.
  const ClosedSet::Cell cell = cell_of(node.pose, node.step.margin, node.level);
  if (!closed_.close(cell, node.time, node.interval.end, node.conflicts)) return;
  open_.count_closed(node.level);
  ++expanded_;
  const bool full = query_->at_start.is_full(node.step.margin);
  if (full && (nearest_ < 0 || node.costs.estimate < nodes_[nearest_].costs.estimate))
    nearest_ = index;

  // 2. Try to park here, or try an analytic expansion.
  if (query_->parking_spot) {
    if (full) offer_parking_spot(index);
  } else if (node.link == kNoLink) {
    if (const auto chain = expansion_.try_from(node.pose, node.step, node.costs.estimate)) {
      follow(index, chain->first_link, chain->head_start);
    }
  }

  // 3. Queue the primitives: straight, left and right in each direction.
  for (const int direction : {1, -1}) {
    if (!model.allows(direction)) continue;
    expand_by(index, model.primitives.line(direction));
    for (const int side : {1, -1})
      expand_by(index, model.primitives.turn(node.pose, direction, side, 0));
  }
}

void HybridAStar::expand_by(int index, const MotionPrimitive& primitive) {
  const Node& from = nodes_[index];
  const Pose pose = advance(from.pose, primitive);
  const double time = from.time + query_->model.duration(primitive);
  if (from.level <= 1 && closed_.covers(cell_of(pose, from.step.margin, 0), time, from.conflicts))
    return;
  const double estimate = expansion_.estimate(pose, time);
  // An infinite estimate means that the move ends in an obstacle. A shorter move may still be free.
  const bool blocked = estimate == kInfinity;
  Task task(Action::kMove, index, {});
  task.primitive = primitive;
  task.costs.estimate = blocked ? from.costs.estimate : static_cast<float>(estimate);
  blocked ? refine(task) : push_move(task);
}

// Queues the move with the costs that it will have if nothing is in its way.
void HybridAStar::push_move(Task task) {
  const MotionModel& model = query_->model;
  const Node& from = nodes_[task.node];
  const double duration = model.duration(task.primitive);
  double time = from.time, penalty = from.costs.penalty + model.cost(task.primitive) - duration;
  if (task.primitive.direction() == -from.step.primitive.direction()) {
    time += model.cusp_duration();
    penalty += model.cusp_penalty();
    if (task.link == kNoLink || expansion_.is_detour(task.link))
      penalty += model.extra_cusp_penalty();
  }
  penalty += query_->options.driving_surcharge * duration;
  if (task.link == kNoLink) {
    penalty +=
        model.steering_penalty(from.step.primitive, task.primitive) * kSearchTuning.steering_share;
  }
  task.costs.time = static_cast<float>(std::max(time, task.not_before) + duration);
  task.costs.penalty = static_cast<float>(penalty);
  task.costs.conflict_penalty = from.costs.conflict_penalty;
  if (weighting_.least_cost(task.costs) <= query_->options.cost_limit) push(task);
}

void HybridAStar::push(const Task& task) {
  open_.push(task.action == Action::kMove ? task.level : 0, weighting_.priority(task.costs),
             static_cast<int>(tasks_.size()));
  append(tasks_, task, kSearchTuning.most_tasks);
}

void HybridAStar::try_move(const Task& task) {
  const SearchQuery& query = *query_;
  const Node& from = nodes_[task.node];
  DepartureOptions options = departure_options(task);
  const Pose pose = advance(from.pose, task.primitive);

  // 1. Skip the move if its cell has been closed since it was queued.
  const bool following = task.link != kNoLink;
  const int conflicts = from.conflicts + (task.forced && from.last_conflict < 0);
  if (!following && closed_.covers(cell_of(pose, from.step.margin, task.level),
                                   options.earliest() + options.duration, conflicts)) {
    return task.forced ? void() : retry_in_finer_cell(task);
  }

  // 2. Check it against the map and the site's rules. If it is blocked, queue a finer one.
  ++checked_;
  const Sweep sweep = Sweep::of(query.model.vehicle.footprint, from.pose, task.primitive);
  const std::optional<Margin> margin = margin_after(task, sweep, pose);
  if (!margin) return refine(task);
  Step step{task.primitive, *margin};
  if (!query.judge(from.pose, step)) return refine(task);
  options.duration = query.model.duration(step);
  const Margin during = least(from.step.margin, *margin);
  const bool tight = !query.at_start.is_full(during);

  // 3. Make the node that the move leads to, except for its times.
  Node node;
  node.pose = pose;
  node.step = step;
  node.costs = task.costs;
  node.costs.penalty += static_cast<float>(step.extra_cost);
  node.parent = task.node;
  node.link = following ? expansion_[task.link].next : kNoLink;
  node.conflicts = from.conflicts;
  node.level = task.level;
  node.arriving = from.arriving || during != from.step.margin ||
                  (tight && !query.at_start.waiver_covers(sweep));
  if (task.level > 0)
    node.costs.estimate = static_cast<float>(expansion_.estimate(pose, from.time));
  if (tight && !node.arriving && !expansion_.on_warm_start(task.link)) {
    node.costs.penalty += static_cast<float>(MotionModel::kTightPenalty * options.duration);
  }
  if (query.options.movable.parked) {
    node.costs.penalty += float(options.duration * pushing_cost(sweep, during.robots, from.time));
  }

  // 4. Check the move against the other robots, and add the node at a time when the move is free.
  // Only a search with a high effort tests robots precisely, or squeezes past them with finer
  // moves.
  intervals_.look_at(sweep, during.robots, options.earliest() - options.rest_lead,
                     query.finest_level);
  if (task.forced) return add_in_conflict(task, node, options);
  if (!add_arrivals(task, node, options) && query.finest_level > 1) refine(task);
}

double HybridAStar::pushing_cost(const Sweep& sweep, double gap, double time) {
  const MovableRobots& movable = query_->options.movable;
  near_.clear();
  movable.parked->collect(sweep.cover(), time, kInfinity, query_->robot, near_);
  double extra_cost = 0;
  for (const Nearby& each : near_) {
    const Reservation& parked = *each.reservation;
    if (sweeps_meet(parked.sweep, sweep, parked.gap_to(query_->robot, gap)))
      extra_cost += movable.pushing_costs[parked.robot];
  }
  return extra_cost;
}

DepartureOptions HybridAStar::departure_options(const Task& task) const {
  const Vehicle& vehicle = query_->model.vehicle;
  const Node& from = nodes_[task.node];
  const int direction = task.primitive.direction(), before = from.step.primitive.direction();
  DepartureOptions options;
  options.duration = query_->model.duration(task.primitive);
  options.rest_lead = ramp_delay(vehicle, direction);
  options.from_rest =
      std::max(from.time + ramp_delay(vehicle, before) + options.rest_lead, task.not_before);
  if (from.parent < 0) {
    const double earliest_departure =
        std::min(query_->options.earliest_departure, from.interval.end);
    options.from_rest = std::max(options.from_rest, earliest_departure);
  }
  const bool rolls_on = vehicle.acceleration > 0 ? direction == before && task.not_before == 0
                                                 : options.from_rest == from.time;
  options.rolling = rolls_on ? from.time : kInfinity;
  options.rolling_lead = lead_time(vehicle, direction, from.driven_since_stop);
  return options;
}

// Returns the margin at the end of the move. Returns nothing if an obstacle blocks the move, or if
// the move needs less than the full margin where no waiver allows that.
std::optional<Margin> HybridAStar::margin_after(const Task& task, const Sweep& sweep,
                                                const Pose& end) const {
  const SearchQuery& query = *query_;
  const Node& from = nodes_[task.node];
  Margin margin = from.step.margin;
  if (expansion_.on_warm_start(task.link)) {
    // The warm start is known to be free of obstacles. But joining it must not renew a waiver that
    // has ended, or end the waiver under which the robot is entering the goal.
    const Path& warm_start = *query.options.warm_start;
    if (margin != warm_start.margin_before(task.link) ||
        (from.arriving && !expansion_.on_warm_start(nodes_[from.parent].link))) {
      return std::nullopt;
    }
    return warm_start.steps[task.link].margin;
  }
  // A curve near a tight goal may use the goal's smaller margin. Site rules and a straight approach
  // can raise the estimate, which then does not show how near the goal is. In those cases the
  // estimate is ignored, and `narrowed` alone decides.
  if (task.link != kNoLink && (task.costs.estimate < kSearchTuning.arrival_zone * step_time_ ||
                               query.rules.any() || query.approach != 0)) {
    margin = query.at_goal.narrowed(margin, sweep);
  }
  // A move that is tried again at a later time has passed this test before.
  if (task.not_before == 0 && !task.forced && query.at_start.blocked(sweep, margin))
    return std::nullopt;
  if (query.at_start.is_full(margin)) return margin;
  if (from.arriving || margin != from.step.margin)
    return query.at_goal.arriving(margin, sweep, end, query.at_start);
  if (!query.at_start.waiver_covers(sweep)) return std::nullopt;
  return query.at_start.widened(margin, end);
}

void HybridAStar::set_times(Node& node, const DepartureOptions& options, double departure,
                            bool heed_soft) {
  const Vehicle& vehicle = query_->model.vehicle;
  const Node& from = nodes_[node.parent];
  node.departure = departure;
  node.time = departure + options.duration;
  node.costs.time = static_cast<float>(node.time);
  if (vehicle.acceleration > 0) {
    node.driven_since_stop = (departure == from.time ? from.driven_since_stop : 0) +
                             std::abs(node.step.primitive.length);
    node.spare_time = intervals_.free_after(node.time, options.rest_lead, heed_soft);
  }
  node.interval = can_stop(node)
                      ? intervals_.safe_interval(Sweep::standing(vehicle.footprint, node.pose),
                                                 node.step.margin.robots, node.time)
                      : SafeInterval{node.time, node.time};
}

// Adds the node for the first time at which its move is free. Returns false if it never is.
bool HybridAStar::add_arrivals(const Task& task, Node node, const DepartureOptions& options) {
  const Node& from = nodes_[task.node];
  const double free = intervals_.departure(options, from.interval.end, true);

  // 1. If the robot has to wait, also queue the move to be made sooner, in conflict with soft
  // robots.
  if (free > options.earliest() && may_conflict()) {
    Task forced = task;
    forced.forced = true;
    const double share = from.last_conflict < 0 ? 1 : kSearchTuning.lasting_conflict_share;
    forced.costs.conflict_penalty += static_cast<float>(share * query_->options.conflict_cost);
    push(forced);
  }
  if (free == kInfinity) return false;
  set_times(node, options, free, true);

  // 2. Queue the move for its next safe interval too, if the robot can wait that long.
  Task later = task;
  later.not_before =
      intervals_.next_opening(free, {options.rest_lead, options.duration}, from.interval.end);
  if (later.not_before < kInfinity && later.not_before <= from.interval.end) push_move(later);

  // 3. Add the node. This must come last, because visiting the node points `intervals_` at other
  // sweeps.
  add_node(node, weighting_.priority(task.costs) + kSearchTuning.queue_tolerance * step_time_);
  return true;
}

// Adds the node for a move that conflicts with soft robots. A conflict that continues from the step
// before costs only a little more.
void HybridAStar::add_in_conflict(const Task& task, Node node, const DepartureOptions& options) {
  const Node& from = nodes_[task.node];
  const double departure = intervals_.departure(options, from.interval.hard_end, false);
  if (departure == kInfinity) return;
  const SoftConflicts found = intervals_.soft_conflicts(departure, options.window(departure));
  if (found.count == 0 && departure <= from.interval.end) return;
  const bool goes_on = found.count > 0 && found.robot == from.last_conflict;
  const int fresh = std::max(found.count, 1) - goes_on;
  set_times(node, options, departure, false);
  node.conflicts = static_cast<std::int16_t>(std::min(from.conflicts + fresh, kMostConflicts));
  node.last_conflict = found.robot;
  const double charged = fresh + goes_on * kSearchTuning.lasting_conflict_share;
  node.costs.conflict_penalty =
      from.costs.conflict_penalty + float(query_->options.conflict_cost * charged);
  add_node(node, weighting_.priority(task.costs) + kSearchTuning.queue_tolerance * step_time_);
}

// True if the robot can stop at the node. Braking makes the robot late on the moves before the
// node, so their areas must stay free for that much longer.
bool HybridAStar::can_stop(const Node& node) const {
  const Vehicle& vehicle = query_->model.vehicle;
  double to_go = 0;
  for (const Node* at = &node; to_go < node.driven_since_stop - kRounding;
       at = &nodes_[at->parent]) {
    const double late = ramp_delay_beyond(vehicle, node.step.primitive.direction(), to_go);
    if (late == 0) break;
    if (late > at->spare_time) return false;
    to_go += std::abs(at->step.primitive.length);
  }
  return true;
}

// Visits the node at once, unless it costs more than its move was expected to. Then it is queued.
void HybridAStar::add_node(const Node& node, double expected_priority) {
  if (node.costs.estimate == kInfinity ||
      weighting_.least_cost(node.costs) > query_->options.cost_limit)
    return;
  const int index = static_cast<int>(nodes_.size());
  append(nodes_, node, kSearchTuning.most_nodes);
  if (weighting_.priority(node.costs) <= expected_priority) return visit(index);
  push(Task(Action::kVisit, index, node.costs));
}

// Queues the next finer primitive in place of one that is blocked.
void HybridAStar::refine(const Task& task) {
  if (task.link != kNoLink || task.level >= query_->finest_level) return;
  const MotionPrimitives& primitives = query_->model.primitives;
  const Node& from = nodes_[task.node];
  const int direction = task.primitive.direction(), side = task.primitive.side();
  Task finer = task;
  ++finer.level;
  finer.not_before = 0;
  finer.costs.estimate = (from.costs.estimate + task.costs.estimate) / 2;
  finer.primitive = side == 0 ? task.primitive.part(0.5)
                              : primitives.turn(from.pose, direction, side, finer.level);
  push_move(finer);
  if (side == 0 || finer.level < kFinestLevel - 1) return;
  finer.primitive = primitives.gentle_turn(direction, side, finer.level);
  finer.level = kFinestLevel;
  push_move(finer);
}

// Queues a move whose cell is closed again with a smaller cell, in two cases:
// - It is a coarse move from a node that fine moves have lined up with a gap. The node that closed
//   the cell may be askew, and unable to get through the gap.
// - It is one of several fine moves to and fro in a tight spot, each of which gains only a little.
void HybridAStar::retry_in_finer_cell(Task task) {
  const int from_level = nodes_[task.node].level;
  const bool shuffling =
      task.level > 0 && from_level > 0 && query_->model.allows(1) && query_->model.allows(-1);
  const int level = shuffling ? task.level + 1 : task.level == 0 ? from_level - 1 : 0;
  if (level <= task.level || level > query_->finest_level) return;
  task.level = static_cast<std::int8_t>(level);
  push(task);
}

}  // namespace carchase
