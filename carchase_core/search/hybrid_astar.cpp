#include "carchase_core/search/hybrid_astar.hpp"

namespace carchase {
namespace {

// In steps: by how much a fine move must beat the coarse ones, for each level.
constexpr double kRefinementHandicap = 0.7;
// In steps: by how much a course must fall behind before its nodes branch off it.
constexpr double kLoyalty = 0.5;
// In steps: the cost of changing the steering, which slows a real robot.
constexpr double kSteeringCost = 0.15;
// In steps: how near a tight goal a course may give up its margin.
constexpr double kArrival = 6;
// Driving with less than the full margin costs this much more.
constexpr double kTightFactor = 2;
// The share of the contact cost for each further move in contact with the same robot.
constexpr double kLingering = 0.1;
// With these, one search holds at most about 200 MB.
constexpr std::size_t kMostNodes = 1 << 19, kMostTasks = 1 << 20;

// Copying a large buffer in order to grow it would make the search deaf to its deadline.
template <class Item>
void append(std::vector<Item>& items, const Item& item, std::size_t most) {
  if (items.size() == most / 16) items.reserve(most);
  items.push_back(item);
}

}  // namespace

SearchResult HybridAStar::run(const SearchQuery& query, const Deadline& deadline) {
  query_ = &query;
  step_time_ = query.model.step_time();
  nodes_.clear();
  tasks_.clear();
  open_.clear(kRefinementHandicap * step_time_ * query.weight);
  closed_.begin_search(query.model, step_time_);
  courses_.begin_search(query);
  intervals_.begin_search(query.surroundings, query.robot);
  checked_ = 0;
  nearest_ = -1;
  ++searches_;

  add_root();
  for (unsigned turn = 0;; ++turn) {
    if (turn % 256 == 0) deadline.check();
    if (urgency_.reconsider(checked_)) {
      open_.reorder([&](int item) { return urgency_.priority(tasks_[item].outlook); });
    }
    const int item = open_.pop();
    if (item < 0) return {SearchResult::Outcome::kExhausted, route_to(nearest_)};
    const Task task = tasks_[item];
    if (task.action == Action::kFinish) return {SearchResult::Outcome::kFound, route_to(task.node)};
    if (checked_ > query.budget || nodes_.size() + 4 > kMostNodes ||
        tasks_.size() + 64 > kMostTasks) {
      return {SearchResult::Outcome::kOverBudget, route_to(nearest_)};
    }
    if (task.action == Action::kVisit) {
      visit(task.node);
    } else if (task.action == Action::kBranch) {
      branch(task.node);
    } else {
      try_move(task);
    }
  }
}

void HybridAStar::add_root() {
  const SearchQuery& query = *query_;
  const Body& body = query.model.vehicle.body;
  const double soonest = distance(query.start, query.goal) / query.model.vehicle.top_speed();
  intervals_.look_at(Sweep::standing(body, query.goal), query.goal_berth.margin().robots, soonest);
  const double parking_time = intervals_.cheapest_parking(soonest, query.contact_cost);
  urgency_.begin_search(query, parking_time);
  if (parking_time == kInfinity) return;

  Node root{};
  root.pose = query.start;
  root.step.margin = query.berth.margin();
  root.parent = root.last_met = -1;
  root.link = query.guide_from_start ? 0 : kNoCourse;
  root.outlook.estimate =
      float(root.link == 0 ? courses_.remaining(0) : query.heuristic(query.start, 0));
  const Sweep standing = Sweep::standing(body, query.start);
  intervals_.look_at(standing, root.step.margin.robots, 0);
  root.stay = intervals_.stay(standing, root.step.margin.robots, 0);
  add_node(root, kInfinity);
}

void HybridAStar::push(const Task& task) {
  open_.push(task.action == Action::kMove ? task.level : 0, urgency_.priority(task.outlook),
             static_cast<int>(tasks_.size()));
  append(tasks_, task, kMostTasks);
}

// Fills in the costs that the move has if nothing is in its way.
void HybridAStar::push_move(Task task) {
  const MotionModel& model = query_->model;
  const Node& from = nodes_[task.node];
  const double duration = model.duration(task.move);
  double time = from.time, penalty = from.outlook.penalty + model.cost(task.move) - duration;
  if (task.move.direction() == -from.step.move.direction()) {
    time += model.vehicle.ramp_delay(1) + model.vehicle.ramp_delay(-1);
    penalty += model.cusp_penalty;
  }
  if (task.link == kNoCourse && task.move.side() != from.step.move.side()) {
    penalty += kSteeringCost * step_time_;
  }
  task.outlook.time = static_cast<float>(std::max(time, task.not_before) + duration);
  task.outlook.penalty = static_cast<float>(penalty);
  task.outlook.contact_penalty = from.outlook.contact_penalty;
  if (urgency_.least_cost(task.outlook) <= query_->cost_limit) push(task);
}

SafeIntervals::Chances HybridAStar::chances_for(const Task& task) const {
  const Vehicle& vehicle = query_->model.vehicle;
  const Node& from = nodes_[task.node];
  const int direction = task.move.direction(), before = from.step.move.direction();
  const double ramp = vehicle.ramp_delay(direction);
  double from_rest = std::max(from.time + vehicle.ramp_delay(before) + ramp, task.not_before);
  if (from.parent < 0) from_rest = std::max(from_rest, std::min(query_->release, from.stay.until));
  const bool rolling = vehicle.acceleration > 0 ? direction == before && task.not_before == 0
                                                : from_rest == from.time;
  return {query_->model.duration(task.move), rolling ? from.time : kInfinity,
          vehicle.ramp_delay_beyond(direction, from.rolled), from_rest, ramp};
}

void HybridAStar::try_move(const Task& task) {
  const SearchQuery& query = *query_;
  const MotionModel& model = query.model;
  const Node& from = nodes_[task.node];
  const SafeIntervals::Chances chances = chances_for(task);
  const double earliest = std::min(chances.rolling, chances.from_rest);
  const Pose pose = advance(from.pose, task.move);
  const bool following = task.link != kNoCourse;
  if (!following && closed_.covers(cell_of(pose, from.step.margin, task.level),
                                   earliest + chances.duration, from.contacts)) {
    return retry_in_finer_cell(task);
  }
  ++checked_;
  const Sweep sweep = Sweep::of(model.vehicle.body, from.pose, task.move);
  const std::optional<Margin> margin = margin_after(task, sweep, pose);
  if (!margin) return refine(task);

  const Margin during = least(from.step.margin, *margin);
  Node node{pose,
            {task.move, 0, *margin},
            0,
            {},
            task.outlook,
            task.node,
            following ? courses_[task.link].next : kNoCourse,
            -1,
            from.contacts,
            task.level,
            from.arriving || during != from.step.margin ||
                (!query.berth.is_full(during) && !query.berth.covers(sweep))};
  if (task.level > 0) node.outlook.estimate = static_cast<float>(query.heuristic(pose, from.time));
  if (!query.berth.is_full(during) && !node.arriving && !courses_.on_guide(task.link)) {
    node.outlook.penalty += static_cast<float>(kTightFactor * chances.duration);
  }
  // Only a search that tries hard looks closely at other robots, or squeezes past them.
  intervals_.look_at(sweep, during.robots, earliest - chances.rest_lead, query.finest_level);
  if (!schedule(task, node, chances) && query.finest_level > 1) refine(task);
}

// Nothing if the move is blocked by an obstacle, or needs a waiver where there is none.
std::optional<Margin> HybridAStar::margin_after(const Task& task, const Sweep& sweep,
                                                const Pose& end) const {
  const SearchQuery& query = *query_;
  const Node& from = nodes_[task.node];
  Margin margin = from.step.margin;
  if (courses_.on_guide(task.link)) {
    // Joining the guide must not renew a waiver that has ended, or end one on the way in.
    if (margin != query.guide->margin_before(task.link) ||
        (from.arriving && !courses_.on_guide(nodes_[from.parent].link))) {
      return std::nullopt;
    }
    return query.guide->steps[task.link].margin;
  }
  if (task.link != kNoCourse && task.outlook.estimate < kArrival * step_time_) {
    margin = query.goal_berth.narrowed(margin, sweep);
  }
  if (task.not_before == 0 && query.berth.blocked(sweep, margin)) return std::nullopt;
  if (query.berth.is_full(margin)) return margin;
  if (from.arriving || margin != from.step.margin)
    return query.goal_berth.arriving(margin, sweep, end, query.berth);
  if (!query.berth.covers(sweep)) return std::nullopt;
  return query.berth.widened(margin, end);
}

// Makes up to two nodes: one that waits until the move is free, and one that goes through the soft
// robots sooner. A later opening is queued as the same task again. Returns whether the move is free
// at any time.
bool HybridAStar::schedule(const Task& task, Node node, const SafeIntervals::Chances& chances) {
  const Vehicle& vehicle = query_->model.vehicle;
  const Node& from = nodes_[task.node];
  const auto depart = [&](Node& moved, double departure, bool heed_soft) {
    moved.step.departure = departure;
    moved.time = departure + chances.duration;
    moved.outlook.time = static_cast<float>(moved.time);
    if (vehicle.acceleration > 0) {
      moved.rolled = (departure == from.time ? from.rolled : 0) + std::abs(task.move.length);
      moved.spare = intervals_.free_after(moved.time, chances.rest_lead, heed_soft);
    }
    moved.stay = can_stop(moved) ? intervals_.stay(Sweep::standing(vehicle.body, moved.pose),
                                                   moved.step.margin.robots, moved.time)
                                 : SafeIntervals::Stay{moved.time, moved.time};
  };

  const double clean = intervals_.departure(chances, from.stay.until, true);
  const bool delayed = clean > std::min(chances.rolling, chances.from_rest);
  const double forced = delayed && query_->surroundings.soft
                            ? intervals_.departure(chances, from.stay.at_most, false)
                            : clean;
  std::optional<Node> bold;
  if (forced < clean) {
    const SafeIntervals::Contacts met = intervals_.contacts(forced, chances.claim(forced));
    const bool same = met.count > 0 && met.robot == from.last_met;
    const int fresh = std::max(met.count, 1) - same;
    depart(bold.emplace(node), forced, false);
    bold->contacts = static_cast<std::int16_t>(std::min(from.contacts + fresh, 9999));
    bold->outlook.contact_penalty += float(query_->contact_cost * (fresh + same * kLingering));
    bold->last_met = met.robot;
  }
  if (clean < kInfinity) depart(node, clean, true);

  Task later = task;
  later.not_before = intervals_.next_opening(clean < kInfinity ? clean : forced,
                                             {chances.rest_lead, chances.duration});
  if (later.not_before < kInfinity && later.not_before <= from.stay.until) push_move(later);

  const double expected = urgency_.priority(task.outlook) + 0.1 * step_time_;
  if (bold) add_node(*bold, expected);
  if (clean < kInfinity) add_node(node, expected);
  return clean < kInfinity;
}

// Braking makes the robot late on the moves before, which must stay free for that long.
bool HybridAStar::can_stop(const Node& node) const {
  const Vehicle& vehicle = query_->model.vehicle;
  double to_go = 0;
  for (const Node* at = &node; to_go < node.rolled - kRounding; at = &nodes_[at->parent]) {
    const double late = vehicle.ramp_delay_beyond(node.step.move.direction(), to_go);
    if (late == 0) break;
    if (late > at->spare) return false;
    to_go += std::abs(at->step.move.length);
  }
  return true;
}

void HybridAStar::refine(const Task& task) {
  if (task.link != kNoCourse || task.level >= query_->finest_level) return;
  const MotionModel& model = query_->model;
  const Node& from = nodes_[task.node];
  const int direction = task.move.direction(), side = task.move.side();
  Task finer = task;
  ++finer.level;
  finer.not_before = 0;
  finer.outlook.estimate = (from.outlook.estimate + task.outlook.estimate) / 2;
  finer.move = side == 0 ? task.move.part(0.5) : model.arc(from.pose, direction, side, finer.level);
  push_move(finer);
  if (side == 0 || finer.level < kFinestLevel - 1) return;
  // Steering away from a wall swings the tail into it, unless the arc is very gentle.
  const double turn = std::min(model.step / model.vehicle.turning_radius, 0.5) /
                      (finer.level < kFinestLevel ? 16 : 128);
  finer.move = {direction * model.step, direction * side * turn};
  finer.level = kFinestLevel;
  push_move(finer);
}

// A node that fine moves have lined up must not lose out to a coarse one that is askew. And a robot
// that shuffles to and fro in a tight spot gains only a little each time.
void HybridAStar::retry_in_finer_cell(Task task) {
  const int from_level = nodes_[task.node].level;
  const bool shuffling =
      task.level > 0 && from_level > 0 && query_->model.allows(1) && query_->model.allows(-1);
  const int level = shuffling ? task.level + 1 : task.level == 0 ? from_level - 1 : 0;
  if (level <= task.level || level > query_->finest_level) return;
  task.level = static_cast<std::int8_t>(level);
  push(task);
}

// A node that turned out dearer than its move promised takes its turn in the queue.
void HybridAStar::add_node(const Node& node, double expected) {
  if (node.outlook.estimate == kInfinity || urgency_.least_cost(node.outlook) > query_->cost_limit)
    return;
  const int index = static_cast<int>(nodes_.size());
  append(nodes_, node, kMostNodes);
  if (urgency_.priority(node.outlook) <= expected) return visit(index);
  push({Action::kVisit, node.level, index, node.outlook});
}

void HybridAStar::visit(int index) {
  const Node& node = nodes_[index];
  urgency_.note_progress(node.outlook, checked_);
  if (node.link == kNoCourse) return branch(index);
  if (node.link != Courses::kGoal && !closed_.close(ClosedSet::cell_of_link(node.link), node.time,
                                                    node.stay.until, node.contacts)) {
    return;
  }
  ++expanded_;
  follow(index, node.link, node.outlook.head_start);
  if (node.arriving || query_->guide_only) return;
  Outlook aside = node.outlook;
  aside.head_start = static_cast<float>(-kLoyalty * step_time_);
  push({Action::kBranch, 0, index, aside});
}

void HybridAStar::follow(int index, int link, double head_start) {
  if (link == Courses::kGoal) return offer_finish(index);
  const Courses::Link& next = courses_[link];
  const Outlook outlook{0, 0, 0, float(courses_.remaining(next.next)), float(head_start)};
  push_move({Action::kMove, 0, index, outlook, link, next.move});
}

void HybridAStar::offer_finish(int index) {
  const Node& node = nodes_[index];
  if (node.stay.at_most < kInfinity) return;
  Outlook outlook = node.outlook;
  outlook.estimate = 0;
  if (node.stay.until < kInfinity) {
    intervals_.look_at(Sweep::standing(query_->model.vehicle.body, node.pose),
                       node.step.margin.robots, node.time);
    const int met = intervals_.contacts(node.time, {0, kInfinity}).count;
    outlook.contact_penalty += static_cast<float>(query_->contact_cost * met);
  }
  push({Action::kFinish, 0, index, outlook});
}

void HybridAStar::branch(int index) {
  const MotionModel& model = query_->model;
  const Node& node = nodes_[index];
  const ClosedSet::Cell cell = cell_of(node.pose, node.step.margin, node.level);
  if (!closed_.close(cell, node.time, node.stay.until, node.contacts)) return;
  open_.count_closed(node.level);
  ++expanded_;
  const bool full = query_->berth.is_full(node.step.margin);
  if (full && (nearest_ < 0 || node.outlook.estimate < nodes_[nearest_].outlook.estimate))
    nearest_ = index;
  if (node.link == kNoCourse) {
    if (const auto shot = courses_.shoot(node.pose, node.step, node.outlook.estimate)) {
      follow(index, shot->link, shot->head_start);
    }
  }
  for (const int direction : {1, -1}) {
    if (!model.allows(direction)) continue;
    branch_into(index, {direction * model.step, 0});
    for (const int side : {1, -1}) branch_into(index, model.arc(node.pose, direction, side, 0));
  }
}

void HybridAStar::branch_into(int index, const Move& move) {
  const Node& from = nodes_[index];
  const Pose pose = advance(from.pose, move);
  const double time = from.time + query_->model.duration(move);
  if (from.level <= 1 && closed_.covers(cell_of(pose, from.step.margin, 0), time, from.contacts))
    return;
  const double estimate = query_->heuristic(pose, time);
  // No estimate means that the move ends in an obstacle, though a shorter one may not.
  const bool lost = estimate == kInfinity;
  const Outlook outlook{0, 0, 0, lost ? from.outlook.estimate : static_cast<float>(estimate), 0};
  const Task task{Action::kMove, 0, index, outlook, kNoCourse, move};
  lost ? refine(task) : push_move(task);
}

Route HybridAStar::route_to(int index) const {
  Route route{query_->start, query_->berth.margin(), {}};
  int count = 0;
  for (int at = index; at >= 0 && nodes_[at].parent >= 0; at = nodes_[at].parent) ++count;
  route.steps.resize(count);
  for (; count > 0; index = nodes_[index].parent) route.steps[--count] = nodes_[index].step;
  return route;
}

}  // namespace carchase
