// The ways in which a call can end, and helpers for writing its message. `Status` has the same
// values as the Python `Status`.
#pragma once

#include <string>
#include <vector>

namespace carchase {

enum class Status {
  kSolved = 1,
  kInvalidRequest,
  kStartBlocked,
  kGoalBlocked,
  kStartsOverlap,
  kGoalsOverlap,
  kGoalUnreachable,
  kNoPlan,
  kTimeout,
  kCancelled,
  kBusy,
  kInternalError,
};

// Thrown by whichever stage finds that there will be no plan.
struct PlanningError {
  Status status;
  std::string message;
  std::vector<int> robots;
  // For a start or goal that lies in a keep-out area: the name of that area.
  std::string keep_out = {};
  // True if an approach or a departure is too short to clear its station's load area.
  bool is_short_of_clearing = false;
};

// Returns the robots' names for a message, such as "a, b and c". After five names, it only counts
// the remaining robots.
std::string list_names(const std::vector<std::string>& names, const std::vector<int>& robots);

std::string decimal(double value, int places);

inline std::string at_time(double time) { return " at t=" + decimal(time, 2); }

}  // namespace carchase
