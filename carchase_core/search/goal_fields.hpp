// With cache=context, in a live schedule: a cache of distance fields that cover the whole map, with
// the goal as the key. Robots visit the same stations again and again. So most legs get a field at
// no cost, and that field knows every detour.
#pragma once

#include <array>

#include "carchase_core/search/field_cache.hpp"

namespace carchase {

class GoalFields {
 public:
  // The goal's x and y, the disc's radius and overhang, and the vehicle's speeds.
  using Key = std::array<double, 6>;

  // The most cells of a cached field. A larger one takes longer to make than a leg should to plan.
  static constexpr long kMostCells = 400000;

  explicit GoalFields(std::size_t capacity) : cache_(std::min(capacity, kMostFields)) {}

  template <class Make>
  FieldPtr field(const Key& key, Make make) {
    if (const FieldPtr* known = cache_.find(key, {})) return *known;
    const FieldPtr made = make();
    cache_.store(key, {}, made, made->bytes());
    return made;
  }

 private:
  static constexpr std::size_t kMostFields = 160;

  struct Hash {
    std::uint64_t operator()(const Key& key, const Fingerprint&) const {
      return mix_hash(std::hash<double>{}(key[0]), std::hash<double>{}(key[1]));
    }
  };

  ConflictCache<Key, FieldPtr, Hash> cache_;
};

}  // namespace carchase
