// The tuning of CL-CBS and ECBS, which their batches, trees and constraints share.
#pragma once

#include <cstddef>

namespace carchase {

struct CbsTuning {
  // If a batch's tree runs out of nodes, the batch is tried again with more effort, up to this
  // effort.
  int most_effort = 3;
  // In steps. From the second retry on, each retry makes the robots reserve their starts this much
  // longer.
  double start_steps_per_effort = 8;
  // A constraint also covers this many reservations before and after the reservation in conflict.
  // Covering only that reservation would just move the conflict to the next.
  int constraint_before = 2, constraint_after = 8;
  // Once a tree's paths take this many bytes, new ones are kept without their reservations.
  std::size_t most_bytes_with_reservations = 96 << 20;
  // A tree gives up when it takes this many bytes.
  std::size_t most_bytes = 300 << 20;
};

inline constexpr CbsTuning kCbsTuning;

}  // namespace carchase
