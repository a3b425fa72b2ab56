#include "carchase_core/certification.hpp"

#include "carchase_core/status.hpp"

namespace carchase {
namespace {

// In metres. The final check treats a smaller error as rounding.
constexpr double kCheckTolerance = 2e-4;
// In metres. Side room is measured up to this distance, or up to twice the clearance if that is
// more.
constexpr double kAmpleRoom = 0.5;

// Returns the plan in the form that the final check takes. The result points into the arguments.
Submission submission_of(const Problem& asked, const Pose& origin,
                         const std::vector<Samples>& trajectories) {
  Submission plan;
  plan.trajectory = [&](int robot) {
    const Samples& own = trajectories[robot];
    return Trajectory(asked.robots[robot].vehicle, origin, own.count, own[Samples::kTime],
                      own[Samples::kX], own[Samples::kY], own[Samples::kYaw]);
  };
  for (const Samples& own : trajectories) {
    plan.rates.push_back({own[Samples::kVelocity], own[Samples::kCurvature],
                          own.speed_limit.empty() ? nullptr : own.speed_limit.data()});
  }
  plan.ordered.assign(asked.size(), true);
  return plan;
}

std::vector<SideRoom> measure_room(const Submission& plan, const World& world, double clearance,
                                   Workers& workers, const Deadline& deadline) {
  const double most = std::max(kAmpleRoom, 2 * clearance);
  std::vector<SideRoom> room(plan.rates.size());
  workers.run(static_cast<int>(room.size()), deadline, [&](int robot, int) {
    deadline.check();
    room[robot] = side_room(plan.trajectory(robot), world, most);
  });
  return room;
}

}  // namespace

Certificate certify(const Problem& asked, const Pose& origin,
                    const std::vector<Samples>& trajectories, const PassingOrder* order,
                    const World& world, const Settings& settings, Workers& workers,
                    const Deadline& deadline) {
  Submission plan = submission_of(asked, origin, trajectories);
  // Checking the passing order is expensive, so it is done only for plans with a clearance. Real
  // robots can drive no others.
  if (settings.clearance > 0) plan.order = order;
  const CheckSettings strict{settings.clearance, settings.start_tolerance, kCheckTolerance};
  const Verdict verdict = check(asked, plan, world, strict, workers, deadline);
  if (!verdict.faults.empty()) {
    throw PlanningError{
        Status::kInternalError,
        "the plan failed the final check, which is a bug in carchase: " + verdict.faults[0],
        verdict.robots_at_fault};
  }
  if (settings.clearance == 0) return {verdict.measures, {}};
  return {verdict.measures, measure_room(plan, world, settings.clearance, workers, deadline)};
}

}  // namespace carchase
