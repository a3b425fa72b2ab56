// How much searching one call took, for its statistics.
#pragma once

#include <cstdint>

namespace carchase {

struct SearchCounters {
  std::uint64_t high_level_expanded = 0;  // conflict tree nodes, repairs and improvement rounds
  std::uint64_t low_level_expanded = 0;   // nodes of Hybrid A*
  std::uint64_t low_level_searches = 0;
};

}  // namespace carchase
