// Checks a passing order against the samples alone. Robots that obey the order must neither come
// too near each other nor wait for ever, however late any of them is.
#pragma once

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

struct OrderFault {
  std::string text;  // completes "the passing order ..."
  std::vector<int> robots;
};

// The trajectories must be free of contacts when they are driven on time. Wherever two of them use
// the same space, the rules must make the later robot wait until the earlier one has passed. A
// single rule may do that, or a chain of rules through other planned robots.
std::vector<OrderFault> order_faults(const Problem& problem,
                                     const std::vector<CheckedRobot>& robots,
                                     const PassingOrder& order, const std::vector<bool>& ordered,
                                     const CheckSettings& settings, Workers& workers,
                                     const Deadline& deadline);

}  // namespace carchase
