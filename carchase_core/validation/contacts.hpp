// Contacts in continuous time. A span of time is cleared at once if the bodies at its middle are
// farther apart than they can move within it, and is halved otherwise.
#pragma once

#include <optional>

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

// The time of one contact, if there is any.
std::optional<double> contact_with_map(const Mover& mover, const Obstacles& map,
                                       const CheckRules& rules, const Deadline& deadline);

struct Contact {
  int first, second;
  double time;
};

// One for each pair that has any, from time 0 on. Only the first `planned` can be at fault.
std::vector<Contact> contacts_between(const std::vector<Mover>& movers, int planned,
                                      const CheckRules& rules, Workers& workers,
                                      const Deadline& deadline);

}  // namespace carchase
