// Judges a passing order from the samples alone: robots that obey it, however late any of them is,
// must neither come too near each other nor wait for ever.
#pragma once

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

struct OrderFault {
  std::string text;  // completes "the passing order ..."
  std::vector<int> robots;
};

// The trajectories must be free of contacts at their own times. Wherever two share floor, the rules
// must hold the later robot until the earlier has passed, directly or through other planned robots.
std::vector<OrderFault> order_faults(const Problem& problem,
                                     const std::vector<CheckedRobot>& robots,
                                     const PassingOrder& order, const std::vector<bool>& ordered,
                                     const CheckSettings& settings, Workers& workers,
                                     const Deadline& deadline);

}  // namespace carchase
