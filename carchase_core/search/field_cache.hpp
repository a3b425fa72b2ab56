// With cache=context: a cache of distance fields. The key is the robot and the set of parked robots
// that the field leads round. This applies the cache of CAHC (To, Nguyen and Pham,
// arXiv:2512.12243) to fields. A hit returns exactly the field that would have been computed.
#pragma once

#include <mutex>

#include "carchase_core/cache/conflict_cache.hpp"
#include "carchase_core/map/distance_field.hpp"

namespace carchase {

using FieldPtr = std::shared_ptr<const DistanceField>;

// Thread-safe.
class FieldCache {
 public:
  // Returns how many of the cache's entries go to fields. Fields are large, so they get few.
  static std::size_t share_of(std::size_t capacity) {
    return std::min<std::size_t>(capacity / 4, 48);
  }

  explicit FieldCache(std::size_t capacity) : cache_(capacity) {}

  template <class Make>
  FieldPtr field(int robot, const Fingerprint& parked, Make make) {
    std::unique_lock lock(mutex_);
    if (const FieldPtr* known = cache_.find(robot, parked)) return *known;
    lock.unlock();
    const FieldPtr made = make();
    lock.lock();
    if (made->bytes() <= kLargestKept) cache_.store(robot, parked, made, made->bytes());
    return made;
  }

  CacheCounters counters() const { return cache_.counters(); }

 private:
  static constexpr std::size_t kLargestKept = 2 << 20;  // in bytes

  std::mutex mutex_;
  ConflictCache<int, FieldPtr> cache_;
};

}  // namespace carchase
