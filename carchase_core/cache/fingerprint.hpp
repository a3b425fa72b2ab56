// The conflict fingerprint of CAHC (To, Nguyen and Pham, arXiv:2512.12243): the set of constraints
// that matter to a cached value. Needs only a number for each constraint.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace carchase {

inline std::uint64_t mix_hash(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

// Holds the numbers themselves, so any count of them fits and equal hashes are never mistaken for
// equal sets.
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
  // How many constraints it was chosen from.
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
