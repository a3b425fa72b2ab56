// The constraints of the body conflict tree: "keep off this stretch of another robot's path".
#pragma once

#include <deque>
#include <unordered_map>

#include "carchase_core/heuristics/relevance_filter.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

struct Constraint {
  Pieces pieces;
  ConstraintSpot spot;
};

// Gives equal constraints one number, wherever in the tree they arise.
class ConstraintPool {
 public:
  using Id = Fingerprint::Id;

  // The constraint that keeps a robot off the given piece of `path` and those around it.
  Id around(const Path& path, int piece);

  const Constraint& operator[](Id id) const { return constraints_[id]; }
  std::size_t bytes() const { return bytes_; }

 private:
  std::deque<Constraint> constraints_;
  std::unordered_multimap<std::uint64_t, Id> by_hash_;
  std::size_t bytes_ = 0;
};

}  // namespace carchase
