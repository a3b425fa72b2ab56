// Finds contacts in continuous time: moments at which a robot is nearer to the map or to another
// robot than it may be.
//
// A span of time has no contact if the footprints at its middle are farther apart than they can
// move within the span. Otherwise the span is halved. No contact deeper than the tolerance is
// missed.
#pragma once

#include <map>
#include <optional>

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

// Returns the time of one contact with the map, if there is any.
std::optional<double> contact_with_map(const CheckedRobot& robot, const CheckSettings& settings,
                                       const Deadline& deadline);

// For each pair of robots that has a contact, the time of one contact.
using Contacts = std::map<std::pair<int, int>, double>;

// Returns the contacts from time 0 on. The robots from index `planned` on are reserved, and are not
// checked against each other.
Contacts contacts_between(const std::vector<CheckedRobot>& robots, int planned,
                          const CheckSettings& settings, Workers& workers,
                          const Deadline& deadline);

}  // namespace carchase
