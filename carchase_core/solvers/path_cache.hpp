// cache=context: whole results of the low-level search, by robot and the constraints on it.
#pragma once

#include <tuple>

#include "carchase_core/search/navigator.hpp"

namespace carchase {

// A path without its pieces, which take four times the memory and are soon made again.
struct Candidate {
  Route route;
  double cost;
};
using CandidatePtr = std::shared_ptr<const Candidate>;

class PathCache {
 public:
  // With the constraints, all that a search depends on. `scope` stands for the obstacles that are
  // not counted as constraints, such as the earlier batches.
  struct Key {
    int robot, scope, effort;
    double weight, contact_cost;

    bool operator==(const Key& other) const {
      return std::tie(robot, scope, effort, weight, contact_cost) ==
             std::tie(other.robot, other.scope, other.effort, other.weight, other.contact_cost);
    }
  };

  explicit PathCache(const Settings& settings)
      : enabled_(settings.cache == CacheKind::kContext), cache_(settings.cache_capacity) {}

  bool enabled() const { return enabled_; }
  int new_scope() { return ++scopes_; }

  // Null on a miss; points to null if that search found nothing.
  const CandidatePtr* find(const Key& key, const Fingerprint& fingerprint, std::size_t seen) {
    filtered_.seen += seen;
    filtered_.kept += fingerprint.size();
    return cache_.find(key, fingerprint);
  }
  void store(const Key& key, const Fingerprint& fingerprint, const CandidatePtr& result) {
    cache_.store(key, fingerprint, result,
                 result ? sizeof(Candidate) + result->route.steps.size() * sizeof(Step) : 0);
  }

  CacheCounters counters() const { return cache_.counters(); }
  FilterCounters filtered() const { return filtered_; }

 private:
  struct KeyHash {
    std::uint64_t operator()(const Key& key) const {
      return mix_hash(mix_hash(key.robot, key.scope), key.effort);
    }
  };

  bool enabled_;
  ConflictCache<Key, CandidatePtr, KeyHash> cache_;
  FilterCounters filtered_;
  int scopes_ = 0;
};

}  // namespace carchase
