// The tuning of CL-CBS and ECBS, which their batches, trees and constraints share.
#pragma once

#include <cstddef>

namespace carchase {

struct CbsTuning {
  // A batch whose tree runs out is tried again with more effort, up to this.
  int most_effort = 3;
  // In steps: from the second retry on, each makes robots hold their starts this much longer.
  double start_steps_per_effort = 8;
  // A constraint covers so many reservations before and after the one in conflict. That one alone
  // would only move the conflict to the next.
  int constraint_before = 2, constraint_after = 8;
  // Once a tree's paths take this many bytes, new ones are kept without their reservations.
  std::size_t most_bytes_with_reservations = 96 << 20;
  // At this many bytes a tree gives up.
  std::size_t most_bytes = 300 << 20;
};

inline constexpr CbsTuning kCbsTuning;

}  // namespace carchase
