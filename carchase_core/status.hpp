// The ways in which a call can end, and helpers for writing its message. `Status` has the same
// values as the Python `Status`.
#pragma once

#include <optional>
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

// The keep-out area that a footprint lies in: either a zone, given by its index, or the keep-out
// mask. Neither field is set if the footprint lies in no keep-out area.
struct KeepOutArea {
  std::optional<int> zone = {};
  bool is_mask = false;
};

// Thrown by whichever stage finds that there will be no plan.
struct PlanningError {
  Status status;
  std::string message;
  std::vector<int> robots;
  KeepOutArea keep_out = {};  // for a start or goal that is blocked
};

// Returns the robots' names for a message, such as "a, b and c". After five names, it only counts
// the remaining robots.
std::string list_names(const std::vector<std::string>& names, const std::vector<int>& robots);

std::string decimal(double value, int places);

inline std::string at_time(double time) { return " at t=" + decimal(time, 2); }

}  // namespace carchase
