#include "carchase_core/validation/site_check.hpp"

#include "carchase_core/status.hpp"
#include "carchase_core/validation/excess.hpp"

namespace carchase {
namespace {

// Metres between the points at which a step near a zone is probed.
constexpr double kProbe = 0.01, kMostProbesInAStep = 1e5;
// In a one-way zone, a robot may move at up to 90 degrees plus this many radians to its direction.
constexpr double kBeyondSquare = 2e-3;

class SiteCheck {
 public:
  SiteCheck(const Vehicle& vehicle, const SiteRules& rules, double tolerance)
      : vehicle_(vehicle),
        rules_(rules),
        tolerance_(tolerance),
        too_far_(2 * tolerance),
        wrong_way_(2 * tolerance) {}

  // `stated` is the speed limit that the plan gives for this step. It is infinite if the plan says
  // that there is no limit, and 0 if the plan has no column of limits.
  void add(const Trajectory::Sample& sample, double duration, double stated) {
    const Arc& arc = sample.onward.arc;
    const double length = std::abs(arc.length);
    if (length == 0) return;
    const Box around = Box::upright(sample.pose.x, sample.pose.y, length, length);
    const double lowest = rules_.speed_limit(around, 0, vehicle_.rated_speed);
    const bool fast =
        lowest < vehicle_.top_speed() && lowest < std::max(stated, length / duration / kSlack);
    const bool one_way = rules_.one_way().any_near(
        around, 0, [&](const ZoneIndex::Entry& zone) { return zone.polygon.hits(around, 0); });
    if (!fast) too_far_.add(length - std::min(lowest, vehicle_.top_speed()) * duration * kSlack);
    if (!one_way) wrong_way_.add(-length);
    const int probes = 1 + static_cast<int>(std::min(length / kProbe, kMostProbesInAStep));
    for (int n = 0; n < probes && (fast || one_way); ++n) {
      const Pose pose = advance(sample.pose, arc.part((n + 0.5) / probes));
      const double time = sample.time + duration * (n + 0.5) / probes;
      if (fast) check_speed(pose, length / probes, duration / probes, stated, time);
      if (one_way) check_direction(pose, arc.length / probes, time);
    }
  }

  Faults faults;

 private:
  void check_speed(const Pose& pose, double metres, double seconds, double stated, double time) {
    const double limit = rules_.sure_speed_limit(pose.x, pose.y, tolerance_, vehicle_.rated_speed);
    const bool binds = limit < vehicle_.top_speed();
    faults.require(too_far_.add(binds ? metres - limit * seconds * kSlack : -metres),
                   "is too fast for a zone or the speed mask", time);
    faults.require(!binds || stated <= limit * kSlack, "has a speed_limit above the site's", time);
  }

  void check_direction(const Pose& pose, double metres, double time) {
    double against = -std::abs(metres);
    const Box square = Box::upright(pose.x, pose.y, tolerance_, tolerance_);
    rules_.one_way().any_near(square, 0, [&](const ZoneIndex::Entry& zone) {
      const double along = metres * (pose.cos * zone.direction.x + pose.sin * zone.direction.y);
      if (-along > against && zone.polygon.contains(square)) against = -along;
      return false;
    });
    faults.require(wrong_way_.add(against - kBeyondSquare * std::abs(metres)),
                   "drives against a one-way zone", time);
  }

  const Vehicle& vehicle_;
  const SiteRules& rules_;
  double tolerance_;
  Excess too_far_, wrong_way_;
};

}  // namespace

std::vector<std::string> site_faults(const Trajectory& trajectory, const Rates& rates,
                                     const SiteRules& rules, double tolerance,
                                     const Deadline& deadline) {
  SiteCheck check(trajectory.vehicle, rules, tolerance);
  const auto& samples = trajectory.samples;
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    if (i % 256 == 0) deadline.check();
    const double stated = !rates.speed_limit         ? 0
                          : rates.speed_limit[i] > 0 ? rates.speed_limit[i]
                                                     : kInfinity;
    check.add(samples[i], samples[i + 1].time - samples[i].time, stated);
  }
  return check.faults.texts;
}

}  // namespace carchase
