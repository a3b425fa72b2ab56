// What a cache and its relevance filter have done, for a call's statistics. Those of several caches
// add up.
#pragma once

#include <cstdint>

namespace carchase {

struct CacheCounters {
  std::uint64_t lookups = 0, hits = 0, entries = 0, evictions = 0, bytes = 0;
  // Over all lookups: the constraints put to the filter, and those that it kept.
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
