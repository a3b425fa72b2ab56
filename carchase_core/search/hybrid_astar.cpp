#include "carchase_core/search/hybrid_astar.hpp"

#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

// In steps: by how much a fine move must beat the coarse ones, per level.
constexpr double kRefinementHandicap = 0.7;
// In steps: how much sooner a course is followed than a move that promises the same.
constexpr double kCourseBonus = 0.5;
// In steps: the cost of changing the steering, which slows a real robot.
constexpr double kSteeringCost = 0.03;
// Driving with less than the full margin costs this much more.
constexpr double kTightFactor = 2;
// A course may give up margin for a tight goal within this many steps of it.
constexpr double kArrivalSteps = 6;
// The share of the contact cost for each further move in contact with the same robot.
constexpr double kLingering = 0.1;
// Branchings without a result after which the guide is worth rejoining.
constexpr long kPatience = 150;
// With these, one search holds at most about 300 MB.
constexpr std::size_t kMostNodes = 1 << 20, kMostTasks = 3 << 20, kMostLinks = 1 << 20;

}  // namespace

SearchResult HybridAStar::run(const SearchQuery& query, const Deadline& deadline) {
  query_ = &query;
  nodes_.clear();
  tasks_.clear();
  closed_.clear();
  step_time_ = query.model.step * query.model.cruising_pace();
  open_.clear(kRefinementHandicap * step_time_ * query.weight);
  courses_.begin_search(query.model, query.guide);
  intervals_.begin_search(query.surroundings, query.robot);
  checked_ = shots_ = branched_ = next_shot_ = 0;
  nearest_ = -1;
  ++searches_;

  add_root();
  for (unsigned turn = 0;; ++turn) {
    if (turn % 256 == 0) deadline.check();
    const int item = open_.pop();
    if (item < 0) return {SearchResult::Outcome::kExhausted, route_to(nearest_)};
    const Task task = tasks_[item];
    if (task.action == Action::kFinish) return {SearchResult::Outcome::kFound, route_to(task.node)};
    if (checked_ > query.budget || nodes_.size() >= kMostNodes ||
        tasks_.size() + 64 >= kMostTasks) {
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
  parking_time_ = intervals_.cheapest_parking(soonest, query.contact_cost);
  if (parking_time_ == kInfinity) return;

  Node root{};
  root.pose = query.start;
  root.step.margin = query.berth.margin();
  root.parent = root.last_met = -1;
  root.link = kNoCourse;
  if (query.guide_from_start && !query.guide->steps.empty()) root.link = 0;
  root.estimate =
      static_cast<float>(root.link == 0 ? courses_.remaining(0) : query.heuristic(query.start, 0));
  const Sweep standing = Sweep::standing(body, query.start);
  intervals_.look_at(standing, root.step.margin.robots, 0);
  root.stay = intervals_.stay(standing, root.step.margin.robots, 0);
  add_node(root, kInfinity);
}

// While the goal is still needed by others, waiting is free and only nearness counts.
double HybridAStar::priority(double time, double penalty, double estimate) const {
  const double rushing = time + query_->weight * estimate;
  return penalty + std::max(rushing, parking_time_ + estimate + 0.01 * (time - parking_time_));
}

double HybridAStar::priority(const Node& node) const {
  return priority(node.time, node.penalty, node.estimate) - node.head_start;
}

void HybridAStar::push(const Task& task, double priority) {
  open_.push(task.action == Action::kMove ? task.level : 0, priority, int(tasks_.size()));
  tasks_.push_back(task);
}

void HybridAStar::push_move(const Task& task) {
  const MotionModel& model = query_->model;
  const Node& from = nodes_[task.node];
  const double duration = model.duration(task.move);
  double time = from.time, penalty = from.penalty + model.cost(task.move) - duration;
  if (task.move.direction() == -from.step.move.direction()) {
    time += model.vehicle.ramp_delay(1) + model.vehicle.ramp_delay(-1);
    penalty += model.cusp_penalty;
  }
  time = std::max(time, task.not_before) + duration;
  if (penalty + std::max(time + task.estimate, parking_time_) > query_->cost_limit) return;
  push(task, priority(time, penalty, task.estimate) - task.head_start);
}

// Makes up to two nodes: one that waits until the move is free, and one that goes through the soft
// robots sooner. A later opening is queued as the same task again.
void HybridAStar::try_move(const Task& task) {
  const SearchQuery& query = *query_;
  const MotionModel& model = query.model;
  const Node from = nodes_[task.node];
  const int direction = task.move.direction(), before = from.step.move.direction();
  const bool following = task.action == Action::kFollow;
  const double duration = model.duration(task.move), ramp = model.vehicle.ramp_delay(direction);
  const double after_stop = from.time + model.vehicle.ramp_delay(before) + ramp;
  double earliest = direction == before && task.not_before == 0
                        ? from.time
                        : std::max(after_stop, task.not_before);
  if (from.parent < 0) earliest = std::max(earliest, std::min(query.release, from.stay.until));

  Node node = from;
  node.pose = advance(from.pose, task.move);
  node.step.move = task.move;
  node.parent = task.node;
  node.level = task.level;
  node.link = following ? courses_[task.link].next : kNoCourse;
  node.estimate = task.estimate;
  node.head_start = task.head_start;
  node.last_met = -1;
  if (!following && covered(cell_of(node.pose, from.step.margin, task.level), earliest + duration,
                            from.contacts)) {
    return;
  }

  ++checked_;
  const Sweep sweep = Sweep::of(model.vehicle.body, from.pose, task.move);
  const std::optional<Margin> kept = margin_after(task, sweep, node.pose);
  if (!kept) return refine(task);
  node.step.margin = *kept;
  if (!query.berth.is_full(from.step.margin) && !from.arriving && !courses_.on_guide(task.link)) {
    node.penalty += static_cast<float>(kTightFactor * duration);
  }
  const Margin margin = least(from.step.margin, node.step.margin);
  node.arriving = from.arriving || margin != from.step.margin;
  if (!following && task.level > 0) node.estimate = float(query.heuristic(node.pose, from.time));

  double penalty =
      model.cost(task.move) - duration + (direction == -before ? model.cusp_penalty : 0);
  const double expected = priority(earliest + duration, from.penalty + penalty, task.estimate) -
                          task.head_start + 0.1 * step_time_;
  const auto side = [](const Move& move) { return (move.turn > 0) - (move.turn < 0); };
  if (!following && side(task.move) != side(from.step.move)) penalty += kSteeringCost * step_time_;
  node.penalty += static_cast<float>(penalty);

  const auto depart_at = [&](double departure) {
    node.step.departure = departure;
    node.time = departure + duration;
    node.stay = intervals_.stay(Sweep::standing(model.vehicle.body, node.pose),
                                node.step.margin.robots, node.time);
    return node;
  };
  intervals_.look_at(sweep, margin.robots, earliest - ramp);
  const auto can_wait = [&](double until, double limit) {
    return until == from.time || until <= limit;
  };
  if (intervals_.nothing_near() && can_wait(earliest, from.stay.until)) {
    return add_node(depart_at(earliest), expected);
  }

  const SafeIntervals::Claim claim{ramp, duration + ramp};
  const double clean = intervals_.departure(earliest, after_stop, claim, true);
  const bool has_clean = clean < kInfinity && can_wait(clean, from.stay.until);
  Node made[2];
  int count = 0;
  double last_departure = kInfinity;
  if (query.surroundings.soft && !(has_clean && clean == earliest)) {
    const double forced = intervals_.departure(earliest, after_stop, claim, false);
    if (forced < kInfinity && can_wait(forced, from.stay.at_most) &&
        !(has_clean && forced == clean)) {
      const SafeIntervals::Contacts met = intervals_.contacts(forced, claim);
      const bool same = met.count > 0 && met.robot == from.last_met;
      const int fresh = std::max(met.count, 1) - same;
      Node& bold = made[count++] = depart_at(last_departure = forced);
      bold.contacts = static_cast<std::int16_t>(std::min(from.contacts + fresh, 9999));
      bold.penalty += static_cast<float>(query.contact_cost * (fresh + same * kLingering));
      bold.last_met = met.robot;
    }
  }
  if (has_clean) made[count++] = depart_at(last_departure = clean);

  Task later = task;
  later.not_before = intervals_.next_opening(last_departure, claim);
  if (later.not_before < kInfinity && later.not_before <= from.stay.until) push_move(later);
  if (!has_clean) refine(task);
  for (int i = 0; i < count; ++i) add_node(made[i], expected);
}

// Nothing if the move is blocked by an obstacle.
std::optional<Margin> HybridAStar::margin_after(const Task& task, const Sweep& sweep,
                                                const Pose& end) const {
  const SearchQuery& query = *query_;
  if (courses_.on_guide(task.link)) return courses_.margin_after(task.link);
  const Node& from = nodes_[task.node];
  Margin margin = from.step.margin;
  if (task.action == Action::kFollow && task.estimate < kArrivalSteps * step_time_) {
    margin = query.goal_berth.narrowed(margin, sweep);
  }
  if (task.not_before == 0 && query.berth.blocked(sweep, margin)) return std::nullopt;
  const bool leaving = margin == from.step.margin && !from.arriving && !query.berth.is_full(margin);
  return leaving ? query.berth.widened(margin, end) : margin;
}

void HybridAStar::refine(const Task& task) {
  if (task.action != Action::kMove || task.level >= query_->finest_level) return;
  const Node& from = nodes_[task.node];
  Task half = task;
  ++half.level;
  half.not_before = 0;
  half.estimate = (from.estimate + task.estimate) / 2;
  const int direction = task.move.direction();
  half.move = task.move.turn == 0
                  ? task.move.part(0.5)
                  : arc(from.pose, direction, task.move.turn * direction > 0 ? 1 : -1, half.level);
  push_move(half);
}

// A node that turned out dearer than its move promised takes its turn in the queue.
void HybridAStar::add_node(Node node, double expected) {
  if (node.penalty + node.time + node.estimate > query_->cost_limit) return;
  const int index = static_cast<int>(nodes_.size());
  nodes_.push_back(node);
  const double actual = priority(node);
  if (actual <= expected) return visit(index);
  push({Action::kVisit, node.level, index}, actual);
}

void HybridAStar::visit(int index) {
  const Node& node = nodes_[index];
  if (node.link == kNoCourse) return branch(index);
  constexpr std::uint64_t kCourseCell = 1ull << 63;
  if (node.link != Courses::kGoal && !close(kCourseCell | node.link, index)) return;
  ++expanded_;
  follow(index, node.link, node.head_start);
  if (!node.arriving) {
    push({Action::kBranch, 0, index}, priority(node) + node.head_start + kCourseBonus * step_time_);
  }
}

void HybridAStar::follow(int index, int link, double head_start) {
  if (link == Courses::kGoal) return offer_finish(index);
  const Courses::Link& next = courses_[link];
  push_move({Action::kFollow, 0, index, link, static_cast<float>(courses_.remaining(next.next)),
             static_cast<float>(head_start), next.move});
}

void HybridAStar::offer_finish(int index) {
  const Node& node = nodes_[index];
  if (node.stay.at_most < kInfinity) return;
  double penalty = node.penalty;
  if (node.stay.until < kInfinity) {
    intervals_.look_at(Sweep::standing(query_->model.vehicle.body, node.pose),
                       node.step.margin.robots, node.time);
    penalty += query_->contact_cost * intervals_.contacts(node.time, {0, kInfinity}).count;
  }
  push({Action::kFinish, 0, index}, node.time + penalty - node.head_start);
}

void HybridAStar::branch(int index) {
  const SearchQuery& query = *query_;
  if (nodes_[index].link != kNoCourse) {
    // A node can be in only one cell's list, and this one is in that of its course.
    nodes_.push_back(nodes_[index]);
    index = static_cast<int>(nodes_.size()) - 1;
  }
  const Node& node = nodes_[index];
  if (!close(cell_of(node.pose, node.step.margin, node.level), index)) return;
  open_.count_closed(node.level);
  ++expanded_;
  ++branched_;
  const bool full = query.berth.is_full(node.step.margin);

  if (full && (nearest_ < 0 || node.estimate < nodes_[nearest_].estimate)) nearest_ = index;
  if (branched_ >= next_shot_ && node.link == kNoCourse) shoot(index);

  for (const int direction : {1, -1}) {
    if (!query.model.allows(direction)) continue;
    const double length = direction * query.model.step;
    branch_into(index, {length, 0}, 0);
    for (const int side : {1, -1}) {
      const Move sharp = arc(node.pose, direction, side, 0);
      branch_into(index, sharp, 0);
      if (full) continue;
      // Steering away from a wall swings the tail towards it, unless the arc is very gentle.
      const double most = length * side / query.model.vehicle.turning_radius;
      branch_into(index, {length, std::clamp(most / 8, -0.06, 0.06)}, 3);
      branch_into(index, {length, std::clamp(most / 64, -0.008, 0.008)}, OpenList::kFinest);
    }
  }
}

void HybridAStar::branch_into(int index, const Move& move, int level) {
  const Node& from = nodes_[index];
  const Pose pose = advance(from.pose, move);
  const double time = from.time + query_->model.duration(move);
  if (covered(cell_of(pose, from.step.margin, level), time, from.contacts)) return;
  const double estimate = query_->heuristic(pose, time);
  // No estimate means that the move ends in an obstacle, though a shorter one may not.
  const bool lost = estimate == kInfinity;
  const Task task{Action::kMove,
                  std::int8_t(level),
                  index,
                  kNoCourse,
                  lost ? from.estimate : static_cast<float>(estimate),
                  0,
                  move};
  lost ? refine(task) : push_move(task);
}

// Arcs end on evenly spaced headings that include the map's axes, along which aisles mostly run.
Move HybridAStar::arc(const Pose& from, int direction, int side, int level) const {
  const double spacing = 2 * kPi / (query_->model.headings << level);
  const int way = direction * side;
  const double turn = double(floor_to_long(from.yaw / spacing + 0.5) + way) * spacing - from.yaw;
  return {direction * std::abs(turn) * query_->model.vehicle.turning_radius, turn};
}

void HybridAStar::shoot(int index) {
  const SearchQuery& query = *query_;
  const Node& node = nodes_[index];
  if (static_cast<std::size_t>(courses_.size()) > kMostLinks) return;
  if (branched_ > kPatience && shots_++ % 2 == 0 && shoot_at_guide(index)) return;

  const MotionModel& model = query.model;
  const double radius = model.vehicle.turning_radius;
  const double guess = model.seconds(model.table->cost(node.pose, query.goal, radius));
  if (query.heuristic.rules_out(node.pose, guess + step_time_)) return;
  const Curve curve =
      cheapest_curve(node.pose, query.goal, radius, model.costs, node.step.move.direction());
  const int before = courses_.size(), first = courses_.add(curve, Courses::kGoal);
  // Long shots are dear to follow, so they are rarer.
  next_shot_ = branched_ + (courses_.size() - before) / 4;
  const double excess = std::clamp(model.seconds(curve.cost) - node.estimate, 0.0, step_time_);
  follow(index, first, query.weight * excess + kCourseBonus * step_time_ * (query.weight - 1));
}

// A way that is known to be open is followed at once, however much dearer than the estimate: the
// estimate knows nothing of the manoeuvres that a tight goal takes.
bool HybridAStar::shoot_at_guide(int index) {
  const SearchQuery& query = *query_;
  const MotionModel& model = query.model;
  const Node& node = nodes_[index];
  const int entry = courses_.somewhere_on_guide(node.step.margin);
  if (entry == Courses::kGoal) return false;
  const Curve curve =
      cheapest_curve(node.pose, courses_.pose_before(entry), model.vehicle.turning_radius,
                     model.costs, node.step.move.direction());
  next_shot_ = branched_ + 2;
  if (model.seconds(curve.cost) > 1.3 * node.estimate + model.seconds(2 * kPi)) return true;
  if (!is_open(curve, node.pose, model, query.berth, node.step.margin)) return true;
  const int first = courses_.add(curve, entry);
  const double cost = courses_.remaining(first);
  next_shot_ += static_cast<long>(cost / step_time_ / 2);
  follow(index, first, query.weight * std::max(0.0, cost - node.estimate));
  return true;
}

std::uint64_t HybridAStar::cell_of(const Pose& pose, const Margin& margin, int level) const {
  const MotionModel& model = query_->model;
  const double per_metre = (1 << level) / model.cell;
  const int headings = model.headings << level;
  const auto bits = [](double value, long mask) {
    return std::uint64_t(floor_to_long(value) & mask);
  };
  return bits(pose.x * per_metre, 0x3fffff) << 40 | bits(pose.y * per_metre, 0x3fffff) << 18 |
         bits(pose.yaw * headings * (0.5 / kPi) + 0.5, headings - 1) << 4 |
         std::uint64_t(level) << 1 | query_->berth.is_full(margin);
}

// Whether a closed node in the cell could simply have waited there until `time`. One that came
// much later or met more robots does not count.
bool HybridAStar::covered(std::uint64_t cell, double time, int contacts) const {
  for (int index = closed_.find(cell); index >= 0; index = nodes_[index].next_in_cell) {
    const Node& known = nodes_[index];
    const double until = std::max(known.stay.until, known.time + step_time_);
    if (known.contacts <= contacts && time < until && 1.15 * time + 2 * step_time_ > known.time) {
      return true;
    }
  }
  return false;
}

bool HybridAStar::close(std::uint64_t cell, int index) {
  Node& node = nodes_[index];
  if (covered(cell, node.time, node.contacts)) return false;
  node.next_in_cell = closed_.put(cell, index);
  return true;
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
