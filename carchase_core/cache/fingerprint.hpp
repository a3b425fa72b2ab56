// The conflict fingerprint of CAHC (To, Nguyen and Pham, arXiv:2512.12243): the set of constraints
// that are relevant to a cached value. A constraint may have any type, as long as it has a numeric
// id.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace carchase {

inline std::uint64_t mix_hash(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

// Stores the ids themselves and not just a hash. It can therefore hold any number of constraints,
// and a hash collision never makes two different sets compare equal.
class Fingerprint {
 public:
  using Id = std::uint32_t;

  // Keeps the constraints for which `matters(constraint)` holds. Two constraints may share an
  // `id_of(constraint)` only if they forbid the same thing.
  template <class Constraints, class IdOf, class Matters>
  void assign(const Constraints& constraints, IdOf id_of, Matters matters) {
    ids_.clear();
    offered_ = std::size(constraints);
    for (const auto& constraint : constraints) {
      if (matters(constraint)) ids_.push_back(id_of(constraint));
    }
    std::sort(ids_.begin(), ids_.end());
    ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
    hash_ = 0;
    for (const Id id : ids_) hash_ = mix_hash(hash_, id + 1ull);
  }

  std::size_t size() const { return ids_.size(); }
  // The number of constraints that `assign` was given, before filtering.
  std::size_t offered() const { return offered_; }
  std::uint64_t hash() const { return hash_; }
  std::size_t heap_bytes() const { return ids_.size() * sizeof(Id); }
  bool operator==(const Fingerprint& other) const { return ids_ == other.ids_; }

 private:
  std::vector<Id> ids_;
  std::uint64_t hash_ = 0;
  std::size_t offered_ = 0;
};

}  // namespace carchase
