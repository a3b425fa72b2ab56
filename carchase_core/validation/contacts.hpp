// Finds contacts in continuous time: moments at which a robot is nearer to the map or to another
// robot than it may be.
//
// A span of time is cleared at once if the footprints at its middle are farther apart than they can
// move within it, and is halved otherwise. No contact deeper than the tolerance is missed.
#pragma once

#include <optional>

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

// The time of one contact, if there is any.
std::optional<double> contact_with_map(const CheckedRobot& robot, const Obstacles& map,
                                       const CheckSettings& settings, const Deadline& deadline);

struct Contact {
  int first, second;
  double time;
};

// One for each pair that has any, from time 0 on. Only the first `planned` can be at fault.
std::vector<Contact> contacts_between(const std::vector<CheckedRobot>& robots, int planned,
                                      const CheckSettings& settings, Workers& workers,
                                      const Deadline& deadline);

}  // namespace carchase
