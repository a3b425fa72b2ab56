#include "carchase_core/postprocess/passes.hpp"

#include "carchase_core/postprocess/improvement.hpp"
#include "carchase_core/postprocess/refinement.hpp"
#include "carchase_core/postprocess/smoothing.hpp"
#include "carchase_core/postprocess/speed_limits.hpp"
#include "carchase_core/solvers/idle_robots.hpp"

namespace carchase {
namespace {

struct Pass {
  Phase phase;
  void (*run)(Fleet&, TimedPaths&, const Deadline&);
  Deadline TimeBudget::* deadline;
  double share = 1;  // of the time until that deadline that the pass may use
};

constexpr Pass kPasses[] = {
    {Phase::kShorten, tidy_crowd, &TimeBudget::polishing, 0.5},
    {Phase::kShorten, smooth, &TimeBudget::polishing},
    {Phase::kImprove, improve, &TimeBudget::polishing},
    {Phase::kFinish, stop_idle_robots_early, &TimeBudget::refining},
    {Phase::kFinish, sidestep_all, &TimeBudget::refining, 0.5},
    {Phase::kFinish, refine, &TimeBudget::refining},
    // This pass is not optional. If it runs out of time, so does the timing that follows it.
    {Phase::kFinish, apply_speed_limits, &TimeBudget::finishing},
};

// Seconds past the time limit in which a plan that was found just in time may still be finished.
constexpr double kGrace = 0.03;
// Seconds past the time limit for a plan that was found early, in case the machine stalls later.
constexpr double kStallGrace = 1;
// A generous estimate of the seconds that finishing takes for each reservation.
constexpr double kFinishingPace = 1e-5;
// Replaces `kFinishingPace` if there is a clearance. Finishing then also checks the passing order
// and measures side room.
constexpr double kFinishingPaceWithClearance = 3e-5;
// Refinement turns one reservation into about this many.
constexpr int kRefinedPerReservation = 3;
// When time is short, refinement leaves only this share of the estimate for finishing. That risk is
// worth taking, because a robot with an unrefined path stops at every bend.
constexpr double kLikelyShare = 0.25;

double finishing_time(const TimedPaths& paths, const Fleet& fleet) {
  std::size_t reservations = 0;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const bool steers = fleet.problem.robots[robot].vehicle.steering_time > 0;
    reservations += paths[robot]->reservations.size() * (steers ? kRefinedPerReservation : 1);
  }
  const double pace = fleet.settings.clearance > 0 ? kFinishingPaceWithClearance : kFinishingPace;
  return pace * static_cast<double>(reservations);
}

}  // namespace

TimeBudget budget_for(const TimedPaths& paths, const Fleet& fleet, const Deadline& time_limit) {
  const double finishing = finishing_time(paths, fleet), left = time_limit.remaining();
  const bool is_short = left <= finishing;
  return {time_limit.lasting(left - finishing),
          time_limit.lasting(left - (is_short ? kLikelyShare * finishing : 0)),
          time_limit.lasting(left + (is_short ? kGrace : kStallGrace + finishing))};
}

void run_passes(Phase phase, Fleet& fleet, TimedPaths& paths, const TimeBudget& time) {
  for (const Pass& pass : kPasses) {
    if (pass.phase != phase) continue;
    const Deadline& whole = time.*pass.deadline;
    const Deadline deadline =
        pass.share < 1 ? whole.lasting(pass.share * whole.remaining()) : whole;
    deadline.run_until_over([&] { pass.run(fleet, paths, deadline); });
  }
}

}  // namespace carchase
