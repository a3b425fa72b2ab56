#include "carchase_core/search/endings.hpp"

namespace carchase {
namespace {

// A new ending branches off at the start, or at one of this many last bends of the path.
constexpr std::size_t kLastBends = 8;
// The number of rings round the goal on which end poses are tried.
constexpr int kRings = 6;
// The most collision-free endings that are compared with the present one.
constexpr int kMostTried = 40;
// A manoeuvre is disproportionate if it multiplies the path's length by this factor, or if it adds
// a cusp and multiplies the cost by this factor.
constexpr double kOutOfProportion = 2;
// A manoeuvre that adds this many cusps is always disproportionate.
constexpr int kManyCusps = 3;
// Ending a metre from the goal costs as much as driving this many metres.
constexpr double kOffsetPrice = 10;

class Endings {
 public:
  Endings(Path& path, Pose& end, const Trip& trip, const GoalRegion& region)
      : path_(path), end_(end), trip_(trip), model_(trip.model), region_(region) {}

  void run() {
    const double shortest = region_.offset(path_.start) - region_.radius();
    if (path_.cusps() == 0 && path_.length() <= kOutOfProportion * shortest) return;
    const Robot& robot = region_.robot();
    for (const Branch& branch : branches()) {
      const bool any = robot.goal_heading == GoalHeading::kAny;
      for (const double heading :
           any ? std::vector{branch.pose.yaw, end_.yaw} : region_.headings()) {
        for (const Pose& pose : region_.on_rings(heading, kRings)) offer(branch, pose);
        for (const Pose& pose : region_.one_bend_from(branch.pose, heading)) offer(branch, pose);
      }
    }
    take_best();
  }

 private:
  // A place where a new ending may leave the path: the beginning of `step`.
  struct Branch {
    int step;
    Pose pose;
    double cost;
  };
  struct Offer {
    Branch branch;
    Pose pose;
    Curve curve;
    double score;
  };

  double cost(const Path& path) const {
    return TimedPath(path, departures_without_waits(path, model_), model_, 0,
                     trip_.at_start.neighbour_gaps())
        .cost;
  }

  std::vector<Branch> branches() const {
    PathEditor editor(path_, trip_, 0);
    const int first = trip_.departure_steps();
    std::vector<Branch> found{{first, advance(path_.start, Arc{trip_.departure, 0}), 0}};
    const std::vector<PathEditor::Bend>& bends = editor.bends();
    for (std::size_t i = bends.size() - std::min(bends.size(), kLastBends); i < bends.size(); ++i) {
      const int step = bends[i].first;
      if (step > first)
        found.push_back(
            {step, editor.pose(step), editor.cost_before(step) - editor.cost_before(first)});
    }
    return found;
  }

  Arc before(const Branch& branch) const {
    return branch.step > 0 ? path_.steps[branch.step - 1].primitive : Arc{};
  }

  void offer(const Branch& branch, const Pose& pose) {
    const double offset = region_.offset(pose);
    if (offset > region_.radius() + kRounding) return;
    const Curve curve = model_.curve(branch.pose, advance(pose, Arc{-trip_.approach, 0}),
                                     before(branch).direction());
    const double score = branch.cost + model_.cost(before(branch), curve) +
                         kOffsetPrice * offset * model_.cruising_pace();
    offers_.push_back({branch, pose, curve, score});
  }

  // True if `other`, which ends at `pose`, avoids a disproportionate manoeuvre of the present path.
  bool is_worthwhile(const Path& other, const Pose& pose) const {
    const double extra = std::max(0.0, region_.offset(pose) - region_.offset(end_));
    const int spared = path_.cusps() - other.cusps();
    return spared >= kManyCusps || path_.length() > kOutOfProportion * (other.length() + extra) ||
           (spared > 0 && cost(path_) > kOutOfProportion * (cost(other) + extra * model_.pace));
  }

  void take_best() {
    std::stable_sort(offers_.begin(), offers_.end(),
                     [](const Offer& a, const Offer& b) { return a.score < b.score; });
    int tried = 0;
    for (const auto& [branch, pose, curve, score] : offers_) {
      const Margin margin = path_.margin_before(branch.step);
      const bool stays = branch.step == 0 && curve.size == 0;
      if (!region_.fits(pose, stays ? 0 : std::max(0.0, margin.wall))) continue;
      if (region_.is_in_sight(end_) && !region_.is_in_sight(pose)) continue;
      Path other{path_.start,
                 path_.start_margin,
                 {path_.steps.begin(), path_.steps.begin() + branch.step}};
      if (!trip_.lay(curve, branch.pose, margin, other.steps) ||
          !trip_.lay(Curve::line(trip_.approach), advance(pose, Arc{-trip_.approach, 0}), margin,
                     other.steps))
        continue;
      if (is_worthwhile(other, pose)) {
        path_ = std::move(other);
        end_ = pose;
        return;
      }
      if (++tried == kMostTried) return;
    }
  }

  Path& path_;
  Pose& end_;
  const Trip& trip_;
  const MotionModel& model_;
  const GoalRegion& region_;
  std::vector<Offer> offers_;
};

}  // namespace

void improve_ending(Path& path, Pose& end, const Trip& trip, const GoalRegion& region) {
  if (region.robot().goal_tolerance > 0) Endings(path, end, trip, region).run();
}

}  // namespace carchase
