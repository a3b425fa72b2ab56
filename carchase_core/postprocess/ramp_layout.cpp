#include "carchase_core/postprocess/ramp_layout.hpp"

#include "carchase_core/vehicle/speed_limit.hpp"

namespace carchase {
namespace {

constexpr const RampTuning& kTuning = kRampTuning;

// A change of curvature, centred on `middle`. Distances here are in metres from the beginning of a
// segment, which is a run of steps in one direction.
struct Ramp {
  double middle, change, share;
  double length = 0;

  // Returns how much of the change has happened at `metres`. Exactly at a ramp of no length, `side`
  // chooses the value before the jump (-1) or after it (1).
  double change_at(double metres, int side) const {
    if (length > 0) return change * std::clamp((metres - middle) / length + 0.5, 0.0, 1.0);
    return change * (metres > middle || (metres == middle && side > 0));
  }
};

// The position for a knot.
struct Mark {
  double metres;
  double leeway;        // metres by which it may move, to share a knot with another mark
  int side = 0;         // -1 just before a jump in curvature, and 1 just after
  bool frozen = false;  // the fit may not change its curvature
};

class SegmentLayout {
 public:
  SegmentLayout(const RoughPath& path, int first, int last, const Vehicle& vehicle,
                const std::vector<double>& shares)
      : vehicle_(vehicle),
        direction_(path.steps[first].primitive.direction()),
        origin_(path.places[first]),
        length_(path.places[last] - origin_),
        spacing_(std::clamp(vehicle.speed(direction_) * vehicle.steering_time,
                            kTuning.least_knot_spacing * vehicle.turning_radius,
                            kTuning.most_knot_spacing * vehicle.turning_radius)),
        ends_at_goal_(last == path.size()) {
    // Beyond a cusp, or a start from rest, the wheels count as straight.
    const auto curvature = [&](int step) {
      const Arc& arc = step >= 0 ? path.steps[step].primitive : path.entry;
      return arc.direction() == direction_ ? arc.curvature() : 0;
    };
    entry_ = curvature(first - 1);
    for (int step = first; step < last + !ends_at_goal_; ++step) {
      const double change = curvature(step) - curvature(step - 1);
      if (std::abs(change) * vehicle.turning_radius > 1e-9)
        ramps_.push_back({path.places[step] - origin_, change, shares[step]});
    }
    for (std::size_t i = 0; i < ramps_.size(); ++i) ramps_[i].length = length_of(i);
  }

  void append_to(RampLayout& layout) const {
    const std::vector<Mark> marks = with_inner_marks(corners());
    // Ramps at the ends make the segment longer than the rough one. So near each end, distances are
    // compressed to give places that lie on the rough segment.
    const double lead = -marks.front().metres, tail = marks.back().metres - length_;
    const double low = std::min(lead, length_ / 2), high = length_ - std::min(tail, length_ / 2);
    const auto place_of = [&](double metres) {
      if (metres < low) return low * (metres + lead) / (low + lead);
      if (metres <= high) return metres;
      return high + (length_ - high) * (metres - high) / (length_ + tail - high);
    };
    Curvature curvature{ramps_, entry_};
    std::vector<Knot>& knots = layout.spline.knots;
    const std::size_t first = knots.size();
    const double sharpest = 1 / vehicle_.turning_radius;
    for (std::size_t i = 0; i < marks.size(); ++i) {
      const double onward = i + 1 < marks.size() ? marks[i + 1].metres - marks[i].metres : 0;
      knots.push_back(
          {std::clamp(curvature.at(marks[i]), -sharpest, sharpest), direction_ * onward});
      layout.places.push_back(origin_ + place_of(marks[i].metres));
    }
    for (std::size_t i = 0; i < marks.size(); ++i) {
      Knot* knot = &knots[first + i];
      set_stiffness(*knot, i > 0 ? knot - 1 : nullptr, i + 1 < marks.size() ? knot + 1 : nullptr);
      if (marks[i].frozen) knot->curvature_stiffness = kInfinity;
    }
  }

 private:
  // The curvature that results from all ramps. It must be read at marks in order of distance.
  struct Curvature {
    const std::vector<Ramp>& ramps;
    double passed;
    std::size_t next = 0;

    double at(const Mark& mark) {
      for (; next < ramps.size() && ramps[next].middle + ramps[next].length / 2 < mark.metres;
           ++next)
        passed += ramps[next].change;
      double sum = passed;
      for (std::size_t i = next; i < ramps.size() && i < next + kTuning.most_overlapping; ++i)
        sum += ramps[i].change_at(mark.metres, mark.side);
      return std::abs(sum) < 1e-12 ? 0 : sum;
    }
  };

  double length_of(std::size_t index) const {
    const Ramp& ramp = ramps_[index];
    const double radius = vehicle_.turning_radius, top = vehicle_.speed(direction_);
    const auto metres_for = [&](double change) {
      const double seconds =
          kTuning.spare_length *
          ramp_time(vehicle_, std::max(std::abs(change), kTuning.least_change / radius));
      const double rate = vehicle_.acceleration;
      if (rate == 0) return seconds * top;
      const double from_stop = std::min(ramp.middle, length_ - ramp.middle);
      // The speed at the ramp's end that is farther from the stop. A ramp at the stop itself lies
      // wholly on one side of it, which gives the second term.
      const double gain = rate * seconds / 2;
      const double speed = std::max(gain + std::sqrt(gain * gain + 2 * rate * from_stop), 4 * gain);
      return seconds * std::min(top, speed);
    };
    // Ramps that overlap and steer in the same direction must share the steering rate.
    double change = ramp.change;
    for (const std::size_t other : {index - 1, index + 1}) {
      if (other < ramps_.size() && ramps_[other].change * ramp.change > 0 &&
          std::abs(ramps_[other].middle - ramp.middle) < metres_for(ramp.change) * ramp.share)
        change += ramps_[other].change;
    }
    const double metres =
        ramp.share * std::min({metres_for(change), kTuning.longest_ramp * radius, length_});
    return metres < kTuning.shortest_ramp * radius ? 0 : metres;
  }

  // Returns marks at both ends of each ramp, and at both ends of the segment.
  std::vector<Mark> corners() const {
    std::vector<Mark> all;
    double begin = 0, end = length_;
    for (const Ramp& ramp : ramps_) {
      for (const int side : {-1, 1}) {
        all.push_back({ramp.middle + side * ramp.length / 2, kTuning.knot_leeway * ramp.length,
                       ramp.length > 0 ? 0 : side});
      }
      begin = std::min(begin, all.end()[-2].metres);
      end = std::max(end, all.back().metres);
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const Mark& a, const Mark& b) { return a.metres < b.metres; });
    std::vector<Mark> marks{{begin, 0, -1, true}};
    for (const Mark& mark : all) {
      Mark& last = marks.back();
      const bool at_end = end - mark.metres <= mark.leeway;
      if (mark.side == 0 && mark.metres - last.metres <= mark.leeway) {
        if (last.leeway >= mark.metres - last.metres) last.metres = (last.metres + mark.metres) / 2;
      } else if (mark.side != 0 || !at_end) {
        marks.push_back(mark);
      }
    }
    marks.push_back({end, 0, 1, !ends_at_goal_});
    // A jump at an end of the segment needs only one knot besides the end's own, so drop
    // duplicates.
    const auto same = [](const Mark& a, const Mark& b) {
      return a.metres == b.metres && a.side == b.side;
    };
    const auto last = marks.back();
    marks.erase(std::unique(marks.begin(), marks.end(), same), marks.end());
    marks.back() = last;
    return marks;
  }

  // Adds marks between the corners, which give the fit more freedom. The middle of a long line gets
  // none, so that it stays straight.
  std::vector<Mark> with_inner_marks(const std::vector<Mark>& corners) const {
    std::vector<Mark> marks{corners.front()};
    Curvature curvature{ramps_, entry_};
    for (std::size_t i = 1; i < corners.size(); ++i) {
      const double from = corners[i - 1].metres, to = corners[i].metres;
      const int count = static_cast<int>(std::ceil((to - from) / spacing_ - 0.5));
      if (count > 4 && curvature.at({from + 2 * spacing_, 0}) == 0 &&
          curvature.at({to - 2 * spacing_, 0}) == 0) {
        marks.push_back({from + spacing_, 0});
        marks.push_back({from + 2 * spacing_, 0, 0, true});
        marks.push_back({to - 2 * spacing_, 0, 0, true});
        marks.push_back({to - spacing_, 0});
      } else {
        for (int n = 1; n < count; ++n) marks.push_back({from + (to - from) * n / count, 0});
      }
      marks.push_back(corners[i]);
    }
    return marks;
  }

  // Makes short clothoids and ramps stiff, because the robot must slow down for a ramp that the fit
  // has made steeper.
  void set_stiffness(Knot& knot, const Knot* before, const Knot* after) const {
    double shortest = spacing_;
    for (const double length : {before ? before->length : 0, knot.length}) {
      if (length != 0) shortest = std::min(shortest, std::abs(length));
    }
    knot.curvature_stiffness =
        kTuning.curvature_stiffness * vehicle_.turning_radius * spacing_ * spacing_ / shortest;
    if (knot.length == 0) return;
    const double locks = std::abs(after->curvature - knot.curvature) * vehicle_.turning_radius;
    const double shortness = std::max(1.0, spacing_ / std::abs(knot.length));
    knot.length_stiffness = kTuning.length_stiffness * std::sqrt(shortness) +
                            kTuning.ramp_stiffness * locks * shortness;
  }

  const Vehicle& vehicle_;
  int direction_;
  double origin_, length_, spacing_;
  bool ends_at_goal_;
  double entry_;  // the curvature with which the robot enters the segment
  std::vector<Ramp> ramps_;
};

}  // namespace

RoughPath::RoughPath(const Path& path, const Arc& before)
    : steps(path.steps), entry(before), poses{path.start}, places{0} {
  for (const Step& step : steps) {
    poses.push_back(advance(poses.back(), step.primitive));
    places.push_back(places.back() + std::abs(step.primitive.length));
  }
}

int RoughPath::step_at(double place) const {
  const auto next = std::upper_bound(places.begin() + 1, places.end() - 1, place);
  return static_cast<int>(next - places.begin()) - 1;
}

Pose RoughPath::pose_at(double place) const {
  const int step = step_at(place);
  const Arc& arc = steps[step].primitive;
  return advance(poses[step], arc.part((place - places[step]) / std::abs(arc.length)));
}

bool steers_before(const RoughPath& path, int step) {
  if (step == path.size()) return false;
  const Arc before = step > 0 ? path.steps[step - 1].primitive : path.entry;
  const Arc& arc = path.steps[step].primitive;
  return before.direction() == -arc.direction() ||
         std::abs(arc.curvature() - before.curvature()) > 1e-12;
}

RampLayout lay_out_ramps(const RoughPath& path, int first, int last, const Vehicle& vehicle,
                         const std::vector<double>& shares) {
  RampLayout layout{{path.poses[first], {}}, {}};
  for (int end = first; first < last; first = end) {
    const int direction = path.steps[first].primitive.direction();
    while (end < last && path.steps[end].primitive.direction() == direction) ++end;
    SegmentLayout(path, first, end, vehicle, shares).append_to(layout);
  }
  return layout;
}

}  // namespace carchase
