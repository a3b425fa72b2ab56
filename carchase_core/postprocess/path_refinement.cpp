#include "carchase_core/postprocess/path_refinement.hpp"

namespace carchase {
namespace {

constexpr const RampTuning& kTuning = kRampTuning;
// In metres. A knot this near to the end of a rough step counts as lying at the end.
constexpr double kSliver = 1e-4;

class Refinement {
 public:
  Refinement(const RoughPath& path, int first, int last, const Vehicle& vehicle,
             const StepBlocked& blocked)
      : path_(path),
        vehicle_(vehicle),
        blocked_(blocked),
        shares_(path.size() + 1, 1.0),
        kept_(path.size(), true) {
    for (int step = first; step < last; ++step) kept_[step] = false;
  }

  // Refines the stretches between kept rough steps one by one. Each failed try shortens a ramp or
  // keeps a rough step, so the loop ends.
  std::vector<RefinedStep> run(const Deadline& deadline) {
    for (int first = 0; first < path_.size();) {
      deadline.check();
      int last = first;
      while (last < path_.size() && !kept_[last]) ++last;
      if (last == first) {
        steps_.push_back({{path_.steps[first].primitive}, first, 0, 1});
        ++first;
      } else if (try_stretch(first, last)) {
        first = last;
      }
    }
    return std::move(steps_);
  }

 private:
  bool try_stretch(int first, int last) {
    RampLayout layout = lay_out_ramps(path_, first, last, vehicle_, shares_);
    const double radius = vehicle_.turning_radius;
    const double longest =
        (1 + kTuning.most_stretch) * layout.spline.length() + kTuning.most_extra * radius;
    Guides guides{{}, kTuning.pull_along, kTuning.pull_turn * vehicle_.footprint.reach()};
    for (const double place : layout.places) guides.poses.push_back(path_.pose_at(place));
    if (!fit(layout.spline, path_.poses[last], 1 / radius, guides) ||
        layout.spline.length() > longest) {
      give_up_on_fit(first, last);
      return false;
    }
    const std::size_t begin = steps_.size();
    cut_into_steps(layout);
    if (mend_blocked(begin, first, last)) {
      steps_.resize(begin);
      return false;
    }
    return true;
  }

  // Cuts the spline into steps at its knots, and also at the ends of rough steps. Each new step
  // then takes its times from a single rough step.
  void cut_into_steps(const RampLayout& layout) {
    const std::vector<double>& places = layout.places;
    for (std::size_t k = 0; k + 1 < places.size(); ++k) {
      const Clothoid clothoid = layout.spline.after(k);
      const double begin = places[k], span = places[k + 1] - begin;
      // A step of next to no length cannot be timed.
      if (std::abs(clothoid.arc.length) < kRounding) continue;
      const double sliver = std::min(kSliver, span / 2);
      double done = 0;
      for (int rough = path_.step_at(begin + sliver); done < 1; ++rough) {
        const double end = path_.places[rough + 1];
        const double upto = end < places[k + 1] - sliver ? (end - begin) / span : 1;
        const auto share_of_step = [&](double share) {
          const double from = path_.places[rough];
          return std::clamp((begin + share * span - from) / (end - from), 0.0, 1.0);
        };
        add_parts({clothoid.part(done, upto), rough, share_of_step(done), share_of_step(upto)});
        done = upto;
      }
    }
  }

  // Adds the step in parts that are short enough for their sweeps to be tight.
  void add_parts(const RefinedStep& whole) {
    const Footprint& footprint = vehicle_.footprint;
    const double looseness = whole.clothoid.departure_from_arc(footprint.reach()) /
                             (kTuning.sweep_padding * footprint.size());
    const int count =
        1 + static_cast<int>(std::max(
                std::max(std::sqrt(looseness), std::abs(whole.clothoid.arc.length) /
                                                   footprint.size() / kTuning.longest_step),
                std::abs(whole.clothoid.arc.turn) / kSharpestSweep));
    for (int n = 0; n < count; ++n) {
      const double from = double(n) / count, to = double(n + 1) / count;
      steps_.push_back({whole.clothoid.part(from, to), whole.rough_step,
                        whole.from + from * (whole.to - whole.from),
                        whole.from + to * (whole.to - whole.from)});
    }
  }

  // Shortens the ramps near the middle of each series of blocked steps. Returns true if any step
  // was blocked.
  bool mend_blocked(std::size_t begin, int first, int last) {
    std::size_t blocked = 0;  // the number of blocked steps just before step `i`
    bool any = false;
    Pose pose = path_.poses[first];
    for (std::size_t i = begin; i <= steps_.size(); ++i) {
      if (i < steps_.size() && blocked_(pose, steps_[i])) {
        ++blocked;
      } else if (blocked > 0) {
        shorten_ramps_near(steps_[i - blocked + blocked / 2], first, last);
        blocked = 0;
        any = true;
      }
      if (i < steps_.size()) pose = advance(pose, steps_[i].clothoid);
    }
    return any;
  }

  // Shortens the ramps near the step. If none is left to shorten, keeps the rough step.
  void shorten_ramps_near(const RefinedStep& step, int first, int last) {
    const double begin = path_.places[step.rough_step], end = path_.places[step.rough_step + 1];
    const double place = begin + (end - begin) * (step.from + step.to) / 2;
    const double reach =
        std::max(vehicle_.top_speed() * vehicle_.steering_time, vehicle_.footprint.size() / 2);
    bool shortened = false;
    for (int before = first; before <= last; ++before) {
      if (std::abs(path_.places[before] - place) <= reach * (0.5 + shares_[before] / 2))
        shortened |= shorten(before);
    }
    if (!shortened) kept_[step.rough_step] = true;
  }

  void give_up_on_fit(int first, int last) {
    bool shortened = false;
    for (int before = first; before <= last; ++before) shortened |= shorten(before);
    if (!shortened) std::fill(kept_.begin() + first, kept_.begin() + last, true);
  }

  bool shorten(int before) {
    double& share = shares_[before];
    if (share == 0 || !steers_before(path_, before)) return false;
    share = share > kTuning.least_ramp_share ? share * kTuning.shortening : 0;
    return true;
  }

  const RoughPath& path_;
  const Vehicle& vehicle_;
  const StepBlocked& blocked_;
  // For each rough step, the share of its full length that the ramp before it has.
  std::vector<double> shares_;
  std::vector<bool> kept_;
  std::vector<RefinedStep> steps_;
};

}  // namespace

std::vector<RefinedStep> refine_path(const RoughPath& path, int first, int last,
                                     const Vehicle& vehicle, const StepBlocked& blocked,
                                     const Deadline& deadline) {
  return Refinement(path, first, last, vehicle, blocked).run(deadline);
}

}  // namespace carchase
