// A timed path that the conflict tree stores. Once memory runs short, new candidates keep only
// their steps and times. The reservations take four times as much memory, and are quick to make
// again.
#pragma once

#include "carchase_core/search/agent.hpp"

namespace carchase {

class CandidatePath {
 public:
  // The tree's cost leaves out the steering penalty, because most steering is straightened away
  // after the tree is solved.
  static double cost_of(const TimedPath& path) { return path.cost - path.steering_penalty; }

  CandidatePath(std::uint32_t number, TimedPathPtr path, bool keep_reservations)
      : id(number), cost(cost_of(*path)) {
    if (keep_reservations) {
      whole_ = std::move(path);
    } else {
      lean_ = std::make_unique<const Lean>(Lean{*path, path->departures});
    }
  }

  // Returns the path with its reservations. `agent` must be the agent of the path's robot.
  TimedPathPtr path(const Agent& agent) const {
    return whole_ ? whole_ : agent.timed(lean_->path, lean_->departures);
  }

  std::size_t bytes() const {
    constexpr std::size_t kPerStep = sizeof(Step) + sizeof(double);
    if (!whole_) return sizeof(CandidatePath) + sizeof(Lean) + lean_->path.steps.size() * kPerStep;
    return sizeof(CandidatePath) + sizeof(TimedPath) + whole_->steps.size() * kPerStep +
           whole_->reservations.capacity() * sizeof(Reservation);
  }

  const std::uint32_t id;  // unique within one tree
  const double cost;

 private:
  struct Lean {
    Path path;
    Departures departures;
  };

  // Exactly one of the two pointers is set.
  TimedPathPtr whole_;
  std::unique_ptr<const Lean> lean_;
};

using CandidatePathPtr = std::shared_ptr<const CandidatePath>;

}  // namespace carchase
