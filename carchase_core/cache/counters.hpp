// Counts the work of a cache and its relevance filter, for the statistics of a planning call.
#pragma once

#include <cstdint>

namespace carchase {

struct CacheCounters {
  std::uint64_t lookups = 0, hits = 0, entries = 0, evictions = 0, bytes = 0;
  // The constraints that the relevance filter examined and kept, summed over all lookups.
  std::uint64_t constraints_seen = 0, constraints_kept = 0;

  CacheCounters& operator+=(const CacheCounters& other) {
    lookups += other.lookups;
    hits += other.hits;
    entries += other.entries;
    evictions += other.evictions;
    bytes += other.bytes;
    constraints_seen += other.constraints_seen;
    constraints_kept += other.constraints_kept;
    return *this;
  }
};

}  // namespace carchase
