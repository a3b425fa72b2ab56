#include "carchase_core/search/agent.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

// Returns the robot's motion model, with its speed limit lowered to what it can reach on its trip.
// The search charges every stop with the time to brake from the limit and regain it, which would be
// far too much for an unreachable limit. Retiming restores the true limit where it can.
MotionModel model_for(const Robot& robot, const SearchContext& context) {
  const Obstacles& map = context.world.obstacles();
  const double map_side = std::max(map.width(), map.height());
  const double trip = std::max(distance(robot.start, robot.goal) + robot.vehicle.footprint.size(),
                               kSingleAgentTuning.least_trip_share * map_side);
  return MotionModel(at_attainable_speed(robot.vehicle, trip), context.settings, map_side);
}

}  // namespace

Agent::Agent(SearchContext& shared, int number, const Robot& asked, EndpointClearance start,
             EndpointClearance goal)
    : context(shared),
      index(number),
      robot(asked),
      model(model_for(robot, context)),
      rules(context.world.rules(), robot.vehicle, context.settings),
      cost_table(CostTable::shared(model.costs)),
      at_start(std::move(start)),
      at_goal(std::move(goal)),
      fields(context.world, rules, robot, at_start.margin(), at_goal.margin(),
             context.settings.clearance),
      path_into_goal{robot.goal},
      expected_cost(distance(robot.start, robot.goal) * model.cruising_pace()) {
  at_start.agree_with(at_goal);
  if (distance(robot.start, robot.goal) < 1e-6) at_start.settle_for(at_goal.margin());
}

long Agent::budget(int effort, double share) const {
  const double steps = std::min(expected_cost / model.step_time(), 1e6);
  const auto [base, per_step] = kSingleAgentTuning.at_no_effort;
  return static_cast<long>(share *
                           double(static_cast<long>(base + per_step * steps) << 2 * effort));
}

}  // namespace carchase
