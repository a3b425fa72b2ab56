// How a call ends, and helpers that word its message. The values of `Status` are those of the
// Python `Status`.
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
struct Refusal {
  Status status;
  std::string message;
  std::vector<int> robots;
};

// Up to five of the robots' names, and how many more there are.
std::string list_names(const std::vector<std::string>& names, const std::vector<int>& robots);

std::string decimal(double value, int places);

inline std::string at_time(double time) { return " at t=" + decimal(time, 2); }

}  // namespace carchase
