#include "carchase_core/search/sidesteps.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

constexpr const EditingTuning& kTuning = kEditingTuning;

Pose shifted(Pose pose, const Point& by) {
  pose.x += by.x;
  pose.y += by.y;
  return pose;
}

class Sidestepping {
 public:
  explicit Sidestepping(PathEditor& editor)
      : editor_(editor), trip_(editor.trip()), vehicle_(trip_.model.vehicle) {}

  bool run(const Deadline& deadline) {
    bool changed = false;
    for (int step = editor_.first(); step < editor_.last();) {
      if (burden(step) == 0) {
        ++step;
        continue;
      }
      deadline.check();
      int end = step + 1;
      while (end < editor_.last() && burden(end) > 0 && !begins_a_part(step, end)) ++end;
      const int after = editor_.last() - end;
      changed |= relieve(step, end);
      step = std::max(step + 1, editor_.last() - after);
    }
    return changed;
  }

 private:
  // Returns the step's burden: the seconds that site rules and lack of room add to its cost.
  double burden(int step) {
    return trip_.model.surcharge(editor_.step(step)) + editor_.cramping(step);
  }
  double metres(int step) const { return std::abs(editor_.primitive(step).length); }

  // True if `step` has turned too far from `first` for one sideways shift to suit both.
  bool begins_a_part(int first, int step) {
    return std::abs(editor_.pose(step).yaw - editor_.pose(first).yaw) > kTuning.most_turn_in_shift;
  }

  // Shifts the steps in the direction that suits the step with the worst burden. Returns true if
  // the path has changed.
  bool relieve(int first, int last) {
    const auto per_metre = [&](int step) { return burden(step) / metres(step); };
    int worst = first;
    for (int step = first; step < last; ++step) {
      if (per_metre(step) > per_metre(worst) * (1 + 1e-6)) worst = step;
    }
    const double best = best_shift(worst);
    if (best == 0) return false;
    const Pose frame = advance(editor_.pose(worst), editor_.primitive(worst).part(0.5));
    for (const double aside : {best, best / 2}) {
      const Point by{-aside * frame.sin, aside * frame.cos};
      if (shift(first, last, by)) return true;
    }
    return false;
  }

  // Returns the smallest shift that lowers the step's burden as far as any shift does. It is in
  // metres to the left.
  double best_shift(int index) {
    const Step& own = editor_.step(index);
    const Pose from = editor_.pose(index), frame = advance(from, own.primitive.part(0.5));
    const double size = vehicle_.footprint.size();
    const double farthest = std::max(size, 1.5 * editor_.preferred_clearance());
    double best = 0, least = burden(index) * (1 - 1e-6);
    for (const int side : {1, -1}) {
      for (double by = kTuning.least_shift * size; by < farthest; by *= kTuning.shift_growth) {
        const Pose moved = shifted(from, {-side * by * frame.sin, side * by * frame.cos});
        steps_.clear();
        if (!trip_.lay(std::array{own.primitive}, moved, own.margin, steps_)) break;
        const double left = trip_.surcharge(steps_) + editor_.cramping(moved, own);
        if (left > burden(index) * (1 + 1e-6)) break;
        if (left < least || (left == least && by < std::abs(best))) {
          least = left;
          best = side * by;
        }
        if (left == 0) break;
      }
    }
    return best;
  }

  // Returns the step that begins at least `distance` metres after `step`, or before it for a
  // negative distance. The result stays within the part of the path that may change.
  int walk(int step, double distance) const {
    for (double left = distance; left > 0 && step < editor_.last(); ++step) left -= metres(step);
    for (double left = -distance; left > 0 && step > editor_.first();) left -= metres(--step);
    return step;
  }

  // Shifts the steps from `first` up to `last`. Joining curves that begin and end in the
  // neighbouring bends add the least steering, so they are tried first.
  bool shift(int first, int last, const Point& by) {
    const double lead = kTuning.lead * std::sqrt(norm(by.x, by.y) * vehicle_.turning_radius);
    first = std::max(first, walk(editor_.first(), lead));
    last = std::min(last, walk(editor_.last(), -lead));
    if (first > last) return false;
    const int near_begin = walk(first, -lead), near_end = walk(last, lead);
    int begin = editor_.first(), end = editor_.last();
    for (const PathEditor::Bend& bend : editor_.bends()) {
      if (bend.last <= near_begin) begin = bend.first;
      if (bend.first >= near_end) end = std::min(end, bend.last);
    }
    const auto join = [&](int from, int to) { return replace(from, first, last, to, by); };
    return join(begin, end) ||
           join(walk(near_begin, -kTuning.longer_lead * lead),
                walk(near_end, kTuning.longer_lead * lead)) ||
           join(near_begin, near_end);
  }

  bool replace(int begin, int first, int last, int end, const Point& by) {
    const Curve in = editor_.curve(editor_.pose(begin), shifted(editor_.pose(first), by),
                                   editor_.primitive(begin - 1).direction());
    arcs_.assign(in.begin(), in.end());
    for (int step = first; step < last; ++step) arcs_.push_back(editor_.primitive(step));
    const Curve out = editor_.curve(shifted(editor_.pose(last), by), editor_.pose(end),
                                    arcs_.empty() ? 0 : arcs_.back().direction());
    arcs_.insert(arcs_.end(), out.begin(), out.end());
    return editor_.replace(begin, end, arcs_);
  }

  PathEditor& editor_;
  const Trip& trip_;
  const Vehicle& vehicle_;
  std::vector<Step> steps_;
  std::vector<Arc> arcs_;
};

}  // namespace

// The curves of a sidestep join the path at awkward places, so shortcuts follow each pass.
bool take_sidesteps(Path& path, const Trip& trip, double preferred_clearance,
                    EditingTraffic* traffic, const Deadline& deadline) {
  PathEditor editor(path, trip, preferred_clearance, traffic);
  int passes = 0;
  for (; passes < kTuning.sidestep_passes && Sidestepping(editor).run(deadline); ++passes)
    take_shortcuts(editor, kTuning.most_bends_in_traffic);
  return passes > 0;
}

}  // namespace carchase
