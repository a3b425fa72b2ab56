// The space that a stretch of a trajectory covers, regardless of time, and where two stretches use
// the same space. The check of the passing order needs this, because late robots keep to their
// paths but not to their times.
#pragma once

#include <optional>

#include "carchase_core/validation/checked_robot.hpp"

namespace carchase {

class SweptTrajectory {
 public:
  // A point along the trajectory. The values are sums from its beginning, and never decrease.
  struct Mark {
    double travel, driven, turned, slipped, time;
    std::size_t sample;  // the last sample at or before this point
  };
  struct Stretch {
    Mark begin, middle, end;
    Box footprint;     // at the middle
    Box cover;         // contains the footprint all along
    double looseness;  // about how much of the cover is never touched, in metres
  };

  SweptTrajectory() = default;
  explicit SweptTrajectory(const Trajectory& trajectory);

  const Mark& front() const { return marks_.front(); }
  const Mark& back() const { return marks_.back(); }
  // Returns the mark between `from` and `to` at which the sum has that value. If several marks have
  // the value, as during a wait, it returns the last.
  Mark find(double Mark::* sum, double value, const Mark& from, const Mark& to) const;
  Stretch between(const Mark& begin, const Mark& end) const;

 private:
  const Trajectory* trajectory_ = nullptr;
  std::vector<Mark> marks_;  // at each sample
};

// A place on each of two trajectories, at which the footprints are too near each other.
struct SharedSpace {
  double first_driven, second_driven;
};

// Returns a place on each stretch at which the footprints are too near each other, if there is one.
// Only places that the first robot reaches no later than the second count.
std::optional<SharedSpace> find_shared_space(const SweptTrajectory& first,
                                             const SweptTrajectory::Stretch& of_first,
                                             const SweptTrajectory& second,
                                             const SweptTrajectory::Stretch& of_second,
                                             const PairGap& gap, double tolerance,
                                             const Deadline& deadline);

}  // namespace carchase
