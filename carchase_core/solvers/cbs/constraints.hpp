// The constraints of CL-CBS's conflict tree (Wen, Liu and Li, arXiv:2011.00441). Each keeps a robot
// off a few successive reservations of another. Constraints never move or change once made.
#pragma once

#include <set>

#include "carchase_core/heuristics/relevance_filter.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

struct Constraint {
  Reservations reservations;
  ConstraintSpot spot;  // the place and time, for the paper's relevance filter

  // Compares the reservations alone.
  bool operator<(const Constraint& other) const;
};

// Stores the constraints of one tree. Equal constraints get the same id, wherever in the tree they
// arise.
class ConstraintPool {
 public:
  using Id = Fingerprint::Id;

  // Returns the constraint that keeps a robot off reservation `index` of `path`, and off the
  // reservations just before and after it.
  Id around(const TimedPath& path, int index);

  const Constraint& operator[](Id id) const { return *by_id_[id]; }
  std::size_t bytes() const { return bytes_; }

 private:
  std::set<Constraint> constraints_;
  std::vector<const Constraint*> by_id_;
  std::size_t bytes_ = 0;
};

}  // namespace carchase
