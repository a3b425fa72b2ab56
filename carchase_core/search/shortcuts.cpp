#include "carchase_core/search/shortcuts.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

constexpr const ShortcutTuning& kTuning = kShortcutTuning;

class Shortcutter {
 public:
  Shortcutter(Path& path, const MotionModel& model, const EndpointClearance& at_start,
              ShortcutTraffic* traffic)
      : path_(path), model_(model), at_start_(at_start), traffic_(traffic) {}

  // From each bend it tries the farthest one, and then ever nearer ones.
  bool run() {
    if (!find_bends()) return false;
    bool changed = false;
    for (std::size_t from = 0; from + 2 < bends_.size();) {
      const int first = bends_[from].first;
      bool taken = false;
      std::size_t span = bends_.size() - 1 - from;
      if (traffic_) span = std::min(span, kTuning.most_bends_in_traffic);
      for (; span >= 2 && !taken;
           span = static_cast<std::size_t>(kTuning.share_kept * double(span))) {
        taken = take(first, bends_[from + span].last);
      }
      changed |= taken;
      if (taken && !find_bends()) break;
      from = taken ? 0 : from;
      while (from < bends_.size() && bends_[from].first <= first) ++from;
    }
    return changed;
  }

 private:
  // Steps from `first` up to `last` that make one arc. The two ends of what may change count too.
  struct Bend {
    int first, last;
  };
  struct Waypoint {
    Pose pose;
    double cost;  // from the start
  };

  // Returns whether there are enough for a shortcut.
  bool find_bends() {
    int first = 0, last = static_cast<int>(path_.steps.size());
    while (first < last && !at_start_.is_full(path_.margin_before(first))) ++first;
    while (last > first && !at_start_.is_full(path_.margin_before(last))) --last;
    bends_.clear();
    for (int step = first, end; step < last; step = end) {
      const Arc& arc = path_.steps[step].primitive;
      for (end = step + 1; end < last && is_same_arc(arc, path_.steps[end].primitive);) ++end;
      const bool cusp = step > first && arc.length * primitive(step - 1).length < 0;
      if (arc.turn != 0 || step == first || end == last || cusp) bends_.push_back({step, end});
    }
    if (bends_.size() < 3) return false;
    points_.assign(1, {path_.start, 0});
    for (int step = 0; step < last; ++step) {
      const Arc& arc = path_.steps[step].primitive;
      const double cost = model_.change_cost(primitive(step - 1), arc) + model_.cost(arc);
      points_.push_back({advance(points_.back().pose, arc), points_.back().cost + cost});
    }
    return true;
  }

  static bool is_same_arc(const Arc& a, const Arc& b) {
    return a.length * b.length > 0 &&
           std::abs(a.turn * b.length - b.turn * a.length) < 1e-9 * a.length * b.length;
  }

  // Empty beyond the ends of the path.
  Arc primitive(int step) const {
    return step >= 0 && step < int(path_.steps.size()) ? path_.steps[step].primitive : Arc{};
  }

  // Replaces the steps from `first` up to `last` by a curve, if that is cheaper and free.
  bool take(int first, int last) {
    const Arc before = primitive(first - 1), after = primitive(last);
    const Pose &from = points_[first].pose, &to = points_[last].pose;
    const Curve curve = traffic_ ? model_.curve_in_traffic(from, to, before.direction())
                                 : model_.curve(from, to, before.direction());
    if (curve.size == 0) return false;
    const double old =
        points_[last].cost - points_[first].cost + model_.change_cost(primitive(last - 1), after);
    const double cost = model_.cost(before, curve) + model_.change_cost(curve.end()[-1], after);
    const Margin margin = path_.steps[first].margin;
    if (cost > old - kTuning.least_gain * model_.step_time() ||
        !is_open(curve, from, model_, at_start_, margin))
      return false;
    shortcut_ = steps_of(curve, model_, margin);
    if (traffic_) {
      if (!find_times(first, last)) return false;
      replace(traffic_->departures, first, last, times_);
    }
    replace(path_.steps, first, last, shortcut_);
    return true;
  }

  template <class Item>
  static void replace(std::vector<Item>& items, int first, int last,
                      const std::vector<Item>& with) {
    items.insert(items.erase(items.begin() + first, items.begin() + last), with.begin(),
                 with.end());
  }

  // The robot sets off as soon as it did before and arrives as late, with one wait on the way.
  bool find_times(int first, int last) {
    const int count = static_cast<int>(shortcut_.size());
    poses_.assign(1, points_[first].pose);
    times_.assign(1, traffic_->departures[first]);
    for (const Step& step : shortcut_) {
      poses_.push_back(advance(poses_.back(), step.primitive));
      times_.push_back(times_.back() + model_.duration(step.primitive));
    }
    const bool to_goal = last == static_cast<int>(path_.steps.size());
    const double arrival = to_goal
                               ? traffic_->departures.back() + model_.duration(primitive(last - 1))
                               : traffic_->departures[last];
    const double wait = arrival - times_.back();
    times_.pop_back();
    int stop = 0;
    while (stop < count && is_free(stop, 0)) ++stop;
    if (wait < kTuning.least_wait * model_.step_time()) return stop == count;
    for (int step = count - 1; step >= stop; --step) {
      if (!is_free(step, wait)) return false;
    }
    for (; !can_wait(stop, stop < count ? times_[stop] : arrival - wait, wait); --stop) {
      if (stop == 0 || !is_free(stop - 1, wait)) return false;
    }
    for (int step = stop; step < count; ++step) times_[step] += wait;
    return true;
  }

  bool is_free(int step, double later) const {
    const auto& [arc, margin, ramp] = shortcut_[step];
    const double begin = times_[step] + later;
    return traffic_->intervals.is_free(
        Sweep::of(model_.vehicle.footprint, poses_[step], arc), margin.robots,
        begin - lead_time(model_.vehicle, arc.direction(), kInfinity),
        begin + model_.duration(arc));
  }

  bool can_wait(int step, double from, double seconds) const {
    return traffic_->intervals.is_free(Sweep::standing(model_.vehicle.footprint, poses_[step]),
                                       shortcut_[0].margin.robots, from, from + seconds);
  }

  Path& path_;
  const MotionModel& model_;
  const EndpointClearance& at_start_;
  ShortcutTraffic* traffic_;
  std::vector<Bend> bends_;
  std::vector<Waypoint> points_;  // before each step
  std::vector<Step> shortcut_;
  std::vector<Pose> poses_;  // along the shortcut
  Departures times_;
};

}  // namespace

std::vector<Step> steps_of(const Curve& curve, const MotionModel& model, const Margin& margin) {
  std::vector<Step> steps;
  for (const Arc& arc : curve) {
    const int count = model.primitives.count_in(arc);
    steps.insert(steps.end(), count, Step{arc.part(1.0 / count), margin});
  }
  return steps;
}

bool is_open(const Curve& curve, Pose from, const MotionModel& model,
             const EndpointClearance& at_start, const Margin& margin) {
  for (const Arc& arc : curve) {
    const int count = model.primitives.count_in(arc);
    const MotionPrimitive primitive = arc.part(1.0 / count);
    for (int n = 0; n < count; ++n, from = advance(from, primitive)) {
      if (at_start.blocked(Sweep::of(model.vehicle.footprint, from, primitive), margin))
        return false;
    }
  }
  return true;
}

bool take_shortcuts(Path& path, const MotionModel& model, const EndpointClearance& at_start,
                    ShortcutTraffic* traffic) {
  return Shortcutter(path, model, at_start, traffic).run();
}

}  // namespace carchase
