// How a call ends, and helpers that word its message. The values of `Status` are those of the
// Python `Status`.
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

// The keep-out area that a footprint lies in: a zone, by its index, or the keep-out mask, or
// neither.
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

// Up to five of the robots' names, and how many more there are.
std::string list_names(const std::vector<std::string>& names, const std::vector<int>& robots);

std::string decimal(double value, int places);

inline std::string at_time(double time) { return " at t=" + decimal(time, 2); }

}  // namespace carchase
