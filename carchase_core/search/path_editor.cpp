#include "carchase_core/search/path_editor.hpp"

#include <utility>

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

constexpr const EditingTuning& kTuning = kEditingTuning;

bool is_same_arc(const Arc& a, const Arc& b) {
  return a.length * b.length > 0 &&
         std::abs(a.turn * b.length - b.turn * a.length) < 1e-9 * a.length * b.length;
}

template <class Item>
void splice(std::vector<Item>& items, int first, int last, const std::vector<Item>& with) {
  items.insert(items.erase(items.begin() + first, items.begin() + last), with.begin(), with.end());
}

}  // namespace

PathEditor::PathEditor(Path& path, const Trip& trip, double preferred_clearance,
                       EditingTraffic* traffic)
    : path_(path),
      trip_(trip),
      model_(trip.model),
      preferred_(preferred_clearance > trip.at_start.clearance() ? preferred_clearance : 0),
      most_for_room_(preferred_ > 0 ? model_.seconds_for(kTuning.most_for_room) : 0),
      wariness_(kTuning.wariness),
      traffic_(traffic),
      cramping_(preferred_ > 0 ? path.steps.size() : 0, -1.0) {
  find_bends();
}

void PathEditor::find_bends() {
  const auto full = [&](int step) { return trip_.at_start.is_full(path_.margin_before(step)); };
  last_ = std::max(0, static_cast<int>(path_.steps.size()) - trip_.approach_steps());
  first_ = std::min(trip_.departure_steps(), last_);
  while (first_ < last_ && !full(first_)) ++first_;
  while (last_ > first_ && !full(last_)) --last_;
  bends_.clear();
  points_.clear();
  for (int step = first_, end; step < last_; step = end) {
    const Arc& arc = path_.steps[step].primitive;
    for (end = step + 1; end < last_ && is_same_arc(arc, path_.steps[end].primitive);) ++end;
    const bool cusp = step > first_ && arc.length * primitive(step - 1).length < 0;
    if (arc.turn != 0 || step == first_ || end == last_ || cusp) bends_.push_back({step, end});
  }
}

const PathEditor::Waypoint& PathEditor::point(int index) {
  if (points_.empty()) {
    points_.reserve(last_ + 1);
    points_.push_back({path_.start, 0});
    for (int i = 0; i < last_; ++i) {
      const Step& own = path_.steps[i];
      const double cost = model_.change_cost(primitive(i - 1), own.primitive) + model_.cost(own);
      points_.push_back({advance(points_.back().pose, own.primitive), points_.back().cost + cost});
    }
  }
  return points_[index];
}

double PathEditor::cramping(const Pose& from, const Step& own) const {
  if (preferred_ == 0) return 0;
  const Sweep sweep = Sweep::of(model_.vehicle.footprint, from, own.primitive);
  const Obstacles& map = trip_.at_start.map();
  if (!map.hits(sweep, preferred_)) return 0;
  double room = trip_.at_start.clearance(), too_much = preferred_;
  for (int n = 0; n < kTuning.room_halvings; ++n) {
    const double middle = (room + too_much) / 2;
    (map.hits(sweep, middle) ? too_much : room) = middle;
  }
  // The penalty grows faster than the lack of room, so that a robot keeps to the middle of an
  // aisle.
  const double lack = 1 - room / preferred_;
  return kTuning.cramping_weight * lack * (1 + lack) * model_.duration(own.primitive);
}

double PathEditor::cramping(int index) {
  if (preferred_ == 0) return 0;
  if (cramping_[index] < 0) cramping_[index] = cramping(pose(index), step(index));
  return cramping_[index];
}

Curve PathEditor::curve(const Pose& from, const Pose& to, int direction) const {
  return traffic_ ? model_.curve_in_traffic(from, to, direction)
                  : model_.curve(from, to, direction);
}

template <class Arcs>
bool PathEditor::replace(int first, int last, const Arcs& arcs) {
  if (arcs.begin() == arcs.end()) return false;
  const Arc before = primitive(first - 1), after = primitive(last);
  const double old =
      cost_before(last) - cost_before(first) + model_.change_cost(primitive(last - 1), after);
  const double cost = model_.cost(before, arcs) + model_.change_cost(arcs.end()[-1], after);
  double gain = old - kTuning.least_gain * model_.step_time() - cost;
  steps_.clear();
  if (gain + most_for_room_ < 0 || !trip_.lay(arcs, pose(first), step(first).margin, steps_))
    return false;
  if (const double surcharge = trip_.surcharge(steps_); surcharge > 0) {
    double added = surcharge;
    for (int i = first; i < last; ++i) added -= model_.surcharge(step(i));
    gain -= surcharge + wariness_ * std::max(0.0, added);
  }
  if (preferred_ > 0 ? !gains_with_room(first, last, gain) : gain < 0) return false;
  if (traffic_) {
    if (!find_times(first, last)) return false;
    splice(traffic_->departures, first, last, times_);
  }
  if (preferred_ > 0) splice(cramping_, first, last, new_cramping_);
  splice(path_.steps, first, last, steps_);
  find_bends();
  return true;
}

template bool PathEditor::replace(int first, int last, const std::vector<Arc>& arcs);

// True if the new stretch is better once the penalties for lack of room count too. `gain` is the
// true cost that it saves. More room never justifies an extra cusp.
bool PathEditor::gains_with_room(int first, int last, double gain) {
  new_cramping_.assign(steps_.size(), -1.0);
  if (gain >= most_for_room_) return true;
  if (gain + most_for_room_ < 0) return false;
  const auto cusps = [&](const Step* begin, const Step* end) {
    int count = 0, direction = primitive(first - 1).direction();
    for (; begin != end; ++begin)
      count += std::exchange(direction, begin->primitive.direction()) * begin->primitive.length < 0;
    return count + (direction * primitive(last).length < 0);
  };
  const Step* old = path_.steps.data();
  if (gain < 0 &&
      cusps(steps_.data(), steps_.data() + steps_.size()) > cusps(old + first, old + last))
    return false;
  for (int i = first; i < last; ++i) gain += cramping(i);
  Pose from = pose(first);
  for (std::size_t i = 0; i < steps_.size() && gain >= 0; ++i) {
    gain -= new_cramping_[i] = cramping(from, steps_[i]);
    from = advance(from, steps_[i].primitive);
  }
  return gain >= 0;
}

// Times the new stretch so that it begins and ends when the old one did, with at most one wait.
// Returns false if other robots do not allow that.
bool PathEditor::find_times(int first, int last) {
  const int count = static_cast<int>(steps_.size());
  poses_.assign(1, pose(first));
  times_.assign(1, traffic_->departures[first]);
  for (const Step& own : steps_) {
    poses_.push_back(advance(poses_.back(), own.primitive));
    times_.push_back(times_.back() + model_.duration(own));
  }
  const bool to_goal = last == static_cast<int>(path_.steps.size());
  const double arrival = to_goal ? traffic_->departures.back() + model_.duration(step(last - 1))
                                 : traffic_->departures[last];
  const double wait = arrival - times_.back();
  times_.pop_back();
  int stop = 0;
  while (stop < count && is_free(stop, 0)) ++stop;
  if (wait < kTuning.least_wait * model_.step_time()) return stop == count;
  for (int i = stop; i < count; ++i) {
    if (!is_free(i, wait)) return false;
  }
  for (; !can_wait(stop, stop < count ? times_[stop] : arrival - wait, wait); --stop) {
    if (stop == 0 || !is_free(stop - 1, wait)) return false;
  }
  for (int i = stop; i < count; ++i) times_[i] += wait;
  return true;
}

bool PathEditor::is_free(int index, double later) const {
  const Step& own = steps_[index];
  const double begin = times_[index] + later;
  return !traffic_->others.blocker(
      Sweep::of(model_.vehicle.footprint, poses_[index], own.primitive), own.margin.robots,
      begin - lead_time(model_.vehicle, own.primitive.direction(), kInfinity),
      begin + model_.duration(own));
}

bool PathEditor::can_wait(int index, double from, double seconds) const {
  return !traffic_->others.blocker(Sweep::standing(model_.vehicle.footprint, poses_[index]),
                                   steps_[0].margin.robots, from, from + seconds);
}

// From each bend, tries a shortcut to the farthest bend first, and then to ever nearer ones.
bool take_shortcuts(PathEditor& editor, std::size_t most_bends) {
  const std::vector<PathEditor::Bend>& bends = editor.bends();
  bool changed = false;
  for (std::size_t from = 0; from + 2 < bends.size();) {
    const int first = bends[from].first;
    bool taken = false;
    for (std::size_t span = std::min(bends.size() - 1 - from, most_bends); span >= 2 && !taken;
         span = static_cast<std::size_t>(kTuning.share_kept * double(span))) {
      const int last = bends[from + span].last, direction = editor.primitive(first - 1).direction();
      taken = editor.replace(first, last,
                             editor.curve(editor.pose(first), editor.pose(last), direction));
    }
    changed |= taken;
    from = taken ? 0 : from;
    while (from < bends.size() && bends[from].first <= first) ++from;
  }
  return changed;
}

}  // namespace carchase
