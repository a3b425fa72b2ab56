#include "carchase_core/search/local_repair.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

constexpr const LocalRepairTuning& kTuning = kLocalRepairTuning;

bool is_same(const Step& a, const Step& b) {
  return a.primitive.length == b.primitive.length && a.primitive.turn == b.primitive.turn &&
         a.margin == b.margin;
}

}  // namespace

std::optional<LocalRepair::Result> LocalRepair::run(const Trip& trip, const Path& known,
                                                    bool is_open, const Surroundings& surroundings,
                                                    int robot, const Deadline& deadline) {
  ++runs_;
  trip_ = &trip;
  traffic_.begin_search(surroundings, robot);
  link_known(known);
  open_links_ = is_open ? known_links_ : 0;
  setbacks_.clear();
  closed_.begin_search(trip.model);
  open_ = {};
  points_.assign(
      1, {known.start, {{}, known.start_margin}, 0, 0, 0, 0, -1, links_.empty() ? kGoal : 0, 0});
  open_.push({0, 0, 0, std::nullopt, 0});
  const double whole = least_to_go_ = remaining(points_[0].link);
  const auto budget = [&] {
    return kTuning.base_work +
           kTuning.work_per_step * (whole - least_to_go_) / trip.model.step_time();
  };
  for (std::size_t turn = 0; !open_.empty() && double(points_.size() + turn) < budget(); ++turn) {
    if (turn % 64 == 0) deadline.check();
    const Branch next = open_.top();
    open_.pop();
    ++branches_;
    if (const int last = take(next); last >= 0) return result(last);
  }
  return std::nullopt;
}

// Builds the links and anchors of the known path. There is an anchor at the end of each bend, and
// at the last pose up to which the path may change.
void LocalRepair::link_known(const Path& known) {
  const MotionModel& model = trip_->model;
  const auto full = [&](int step) { return trip_->at_start.is_full(known.margin_before(step)); };
  const int size = static_cast<int>(known.steps.size());
  int last = std::max(0, size - trip_->approach_steps());
  while (last > 0 && !full(last)) --last;
  links_.clear();
  anchors_.clear();
  Pose pose = known.start;
  for (int first = 0, end; first < size; first = end) {
    const Step& step = known.steps[first];
    for (end = first + 1; end < size && end != last && is_same(step, known.steps[end]);) ++end;
    const int next = static_cast<int>(links_.size()) + 1;
    links_.push_back({step, end - first, end < size ? next : kGoal, next, 0});
    for (int n = first; n < end; ++n) pose = advance(pose, step.primitive);
    const bool ends_bend =
        step.primitive.turn != 0 && end < last && known.steps[end].primitive.turn == 0;
    if (end == last || ends_bend) anchors_.push_back({next, pose});
  }
  known_links_ = static_cast<int>(links_.size());
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    const Arc& arc = link->step.primitive;
    link->remaining =
        link->count * model.cost(arc) + remaining(link->next) +
        model.change_cost(arc, link->next == kGoal ? Arc{} : links_[link->next].step.primitive);
  }
}

int LocalRepair::link_curve(const Curve& curve, int next, int rejoin) {
  const MotionModel& model = trip_->model;
  const double clearance = trip_->at_start.clearance();
  for (int i = curve.size - 1; i >= 0; --i) {
    const Arc& arc = curve.arcs[i];
    const int count = model.primitives.count_in(arc);
    const double change =
        model.change_cost(arc, next == kGoal ? Arc{} : links_[next].step.primitive);
    links_.push_back({{arc.part(1.0 / count), {clearance, clearance}},
                      count,
                      next,
                      rejoin,
                      model.cost(arc) + change + remaining(next)});
    next = static_cast<int>(links_.size()) - 1;
  }
  return next;
}

double LocalRepair::remaining(int link, int taken) const {
  if (link == kGoal) return 0;
  return links_[link].remaining - taken * trip_->model.cost(links_[link].step.primitive);
}

LocalRepair::Result LocalRepair::result(int last) const {
  Result found{{points_[0].pose, points_[0].step.margin}, {}};
  int count = 0;
  for (int at = last; points_[at].parent >= 0; at = points_[at].parent) ++count;
  found.path.steps.resize(count);
  found.departures.resize(count);
  for (int at = last; count-- > 0; at = points_[at].parent) {
    found.path.steps[count] = points_[at].step;
    found.departures[count] = points_[at].departure;
  }
  return found;
}

bool LocalRepair::is_new(const Pose& pose, double time, Trial trial) {
  const long period = floor_to_long(time / (kTuning.same_time * trip_->model.step_time()));
  const auto when = static_cast<ClosedSet::Cell>(4 * period + static_cast<int>(trial));
  return closed_.close(closed_.cell_of(pose, 0, true) ^ when * 0x2545f4914f6cdd1d, 0, kInfinity, 0);
}

int LocalRepair::take(const Branch& branch) {
  if (!branch.via) return drive(branch.point, branch.departure);
  const MotionModel& model = trip_->model;
  Point from = points_[branch.point];
  const double away = distance(from.pose, *branch.via);
  if (!is_new(*branch.via, from.time + away * model.pace,
              away > (kTuning.short_lead + kTuning.long_lead) / 2. * model.primitives.step
                  ? Trial::kLongSwerve
                  : Trial::kShortSwerve))
    return -1;
  const int direction = from.step.primitive.direction();
  const Anchor& anchor = anchors_[branch.rejoin];
  const int onto = anchor.link < known_links_ ? anchor.link : kGoal;
  const Curve there = model.curve_in_traffic(from.pose, *branch.via, direction);
  if (there.size == 0) return -1;
  const Curve onwards =
      model.curve_in_traffic(*branch.via, anchor.pose, there.arcs[there.size - 1].direction());
  const int link = link_curve(there, link_curve(onwards, onto, anchor.link), anchor.link);
  const double dearer = model.change_cost(from.step.primitive, links_[link].step.primitive) +
                        remaining(link) - remaining(from.link, from.taken);
  if (dearer > kTuning.dearest_swerve * model.step_time()) return -1;
  from.link = link;
  from.taken = 0;
  points_.push_back(from);
  const int point = static_cast<int>(points_.size()) - 1;
  const double priority = branch.priority + std::max(0.0, dearer - branch.departure);
  if (!open_.empty() &&
      priority > open_.top().priority + kTuning.queue_tolerance * model.step_time()) {
    open_.push({priority, point, 0, std::nullopt, 0});
    return -1;
  }
  return drive(point, 0);
}

// True if the robot can stop at the point and stand there until `until`. Braking makes the robot
// late on the moves before the point, as in `TimedPath`.
bool LocalRepair::can_stand(int at, double until) {
  const Vehicle& vehicle = trip_->model.vehicle;
  const Point& stop = points_[at];
  double to_go = 0;
  for (const Point* point = &stop; to_go < stop.driven_since_stop - kRounding;
       point = &points_[point->parent]) {
    const Arc& arc = point->step.primitive;
    const double late = ramp_delay_beyond(vehicle, arc.direction(), to_go);
    if (late == 0) break;
    const Point& before = points_[point->parent];
    if (traffic_.blocker(Sweep::of(vehicle.footprint, before.pose, arc),
                         std::min(before.step.margin.robots, point->step.margin.robots),
                         point->time, point->time + late))
      return false;
    to_go += std::abs(arc.length);
  }
  return !traffic_.blocker(Sweep::standing(vehicle.footprint, stop.pose), stop.step.margin.robots,
                           stop.time, until);
}

int LocalRepair::drive(int at, double not_before) {
  const MotionModel& model = trip_->model;
  const Vehicle& vehicle = model.vehicle;
  for (; points_[at].link != kGoal; not_before = 0) {
    // 1. Time the next step.
    const Point from = points_[at];
    const Link& link = links_[from.link];
    const Arc& arc = link.step.primitive;
    const int before = from.step.primitive.direction(), direction = arc.direction();
    const bool stops = direction != before || not_before > from.time;
    const double departure =
        stops ? std::max(not_before, from.time + stop_delay(vehicle, before, direction))
              : from.time;
    const double driven = departure > from.time ? 0 : from.driven_since_stop;
    const double duration = model.duration(arc);

    // 2. Check it.
    const Sweep sweep = Sweep::of(vehicle.footprint, from.pose, arc);
    if (from.link >= open_links_ && trip_->at_start.blocked(sweep, link.step.margin)) {
      branch(at, departure, nullptr);
      return -1;
    }
    if (departure > from.time && !can_stand(at, departure)) return -1;
    if (const Reservation* blocker = traffic_.blocker(
            sweep, std::min(from.step.margin.robots, link.step.margin.robots),
            departure - lead_time(vehicle, direction, driven), departure + duration)) {
      branch(at, departure, blocker);
      return -1;
    }

    // 3. Take it.
    const double penalty =
        from.penalty + model.cost(arc) - duration + model.change_cost(from.step.primitive, arc);
    const bool ends = from.taken + 1 == link.count;
    points_.push_back({advance(from.pose, arc), link.step, departure, departure + duration, penalty,
                       driven + std::abs(arc.length), at, ends ? link.next : from.link,
                       ends ? 0 : from.taken + 1});
    at = static_cast<int>(points_.size()) - 1;
  }
  if (can_stand(at, kInfinity)) return at;

  // Another robot has yet to cross the goal.
  least_to_go_ = 0;
  const Point& goal = points_[at];
  const Reservation* last = traffic_.blocker(Sweep::standing(vehicle.footprint, goal.pose),
                                             goal.step.margin.robots, goal.time, kInfinity);
  const double delay =
      (last ? last->end - goal.time : 0) + kTuning.parking_lead * model.step_time();
  if (goal.parent >= 0 && delay < kInfinity) add_wait(goal.parent, delay, goal.time + goal.penalty);
  return -1;
}

void LocalRepair::branch(int at, double departure, const Reservation* blocker) {
  const double step_time = trip_->model.step_time();
  const Point& point = points_[at];
  if (!is_new(point.pose, departure, Trial::kBlocked)) return;
  const double to_go = remaining(point.link, point.taken);
  least_to_go_ = std::min(least_to_go_, to_go);
  const auto stretch =
      static_cast<std::size_t>(std::max(0.0, to_go) / (kTuning.stretch * step_time));
  if (stretch >= setbacks_.size()) setbacks_.resize(stretch + 1);
  const double priority = point.time + point.penalty + kTuning.weight * to_go +
                          kTuning.setback_cost * step_time * setbacks_[stretch]++;
  if (blocker && blocker->end < kInfinity) {
    const double delay = time_to_clear(at, departure, blocker->robot);
    if (delay < kInfinity) add_wait(at, delay + departure - point.time, priority);
  }
  add_swerves(at, blocker, priority);
}

// Returns the seconds by which the next few steps must be delayed to pass behind `robot`.
double LocalRepair::time_to_clear(int at, double departure, int robot) {
  const MotionModel& model = trip_->model;
  const Point& point = points_[at];
  const double horizon = kTuning.crossing_time * model.step_time();
  Pose pose = point.pose;
  double delay = 0;
  for (int n = 0, link = point.link, taken = point.taken;
       n < kTuning.crossing_steps && link != kGoal; ++n) {
    const Step& step = links_[link].step;
    const double begin = departure - ramp_delay(model.vehicle, step.primitive.direction());
    if (const Reservation* last = traffic_.blocker(
            Sweep::of(model.vehicle.footprint, pose, step.primitive), trip_->at_start.clearance(),
            begin, departure + delay + horizon, robot))
      delay = std::max(delay, last->end - begin);
    pose = advance(pose, step.primitive);
    departure += model.duration(step.primitive);
    if (++taken == links_[link].count) link = links_[link].next, taken = 0;
  }
  return delay;
}

// Queues waits that make the robot leave the point `delay` seconds after it would have arrived. The
// robot waits at the point or a little before it, wherever it can stand that long. The best place
// is a stop that it makes anyway.
void LocalRepair::add_wait(int at, double delay, double priority) {
  const MotionModel& model = trip_->model;
  delay += kInstant;
  for (int back = 0, next = at; back < kTuning.steps_back_to_a_stop && points_[next].parent >= 0;
       ++back) {
    const Point& after = points_[next];
    next = after.parent;
    if (after.departure > points_[next].time && can_stand(next, after.departure + delay)) {
      open_.push({priority + delay, next, after.departure + delay, std::nullopt, 0});
      break;
    }
  }
  for (int back = 0; at >= 0 && back < kTuning.steps_back; ++back) {
    const Point& point = points_[at];
    const int direction = point.step.primitive.direction();
    const double stop = stop_delay(model.vehicle, direction, direction);
    const double lost = std::max(delay, stop);
    if (can_stand(at, point.time + lost)) {
      open_.push({priority + lost +
                      (kTuning.stop_cost + kTuning.cost_per_step_back * back) * model.step_time(),
                  at, point.time + lost, std::nullopt, 0});
      return;
    }
    at = point.parent;
  }
}

void LocalRepair::add_swerves(int at, const Reservation* blocker, double priority) {
  const MotionModel& model = trip_->model;
  const Footprint& footprint = model.vehicle.footprint;
  const Point& point = points_[at];
  const Link& link = links_[point.link];
  const double step = model.primitives.step, clearance = trip_->at_start.clearance();
  const double direction = link.step.primitive.direction();

  // 1. Find how far the blocker reaches ahead and to each side. For an obstacle of the map, guess.
  double ahead = direction * (footprint.size() + step), middle = 0,
         half_width = footprint.width() / 4;
  if (blocker) {
    const Box box = blocker->sweep.cover();
    const Pose seen = relative(point.pose, {box.x, box.y, 0, box.cos, box.sin});
    ahead = direction * std::max(direction * seen.x, step);
    middle = seen.y;
    half_width = std::abs(seen.sin) * box.half_length + std::abs(seen.cos) * box.half_width;
  }

  // 2. Choose where to rejoin the known path.
  const Pose abreast = advance(point.pose, Arc{ahead, 0});
  auto anchor = std::find_if(anchors_.begin(), anchors_.end(), [&](const Anchor& each) {
    return each.link >= link.rejoin &&
           (&each == &anchors_.back() ||
            distance(each.pose, abreast) > kTuning.nearest_anchor * step);
  });
  if (anchor == anchors_.end()) return;

  // 3. Queue a swerve to either side, beginning both just before the blocker and well before it.
  const int first = trip_->departure_steps();
  int from = at, back = 0, last_from = -1;
  for (const int lead : {kTuning.short_lead, kTuning.long_lead}) {
    const auto may_leave = [&](int index) {
      if (!trip_->at_start.is_full(points_[index].step.margin)) return false;
      int steps = 0;
      for (; steps < first && points_[index].parent >= 0; ++steps) index = points_[index].parent;
      return steps == first;
    };
    for (; back < lead && points_[from].parent >= 0 && may_leave(points_[from].parent); ++back)
      from = points_[from].parent;
    if (from == last_from || !may_leave(from)) return;
    last_from = from;
    const Pose& origin = points_[from].pose;
    for (const int side : {1, -1}) {
      const double room = half_width + (side > 0 ? footprint.right : footprint.left) + clearance +
                          kTuning.spare_room * footprint.width();
      const double aside = middle + side * room;
      const double x = abreast.x - aside * abreast.sin, y = abreast.y + aside * abreast.cos;
      // The swerve passes through `via`, whose heading is halfway between the directions in and
      // out.
      const double there = norm(x - origin.x, y - origin.y) + kRounding;
      const double on = norm(anchor->pose.x - x, anchor->pose.y - y) + kRounding;
      const double dx = (x - origin.x) / there + (anchor->pose.x - x) / on;
      const double dy = (y - origin.y) / there + (anchor->pose.y - y) / on;
      const Pose via = Pose::at(x, y, std::atan2(direction * dy, direction * dx));
      const double guess = (there + on - distance(origin, anchor->pose)) * model.cruising_pace() +
                           kTuning.swerve_cost * model.step_time();
      open_.push({priority + guess + kTuning.cost_per_step_back * back * model.step_time(), from,
                  guess, via, static_cast<int>(anchor - anchors_.begin())});
    }
  }
}

}  // namespace carchase
