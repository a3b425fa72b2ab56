// A path that the conflict tree holds on to.
#pragma once

#include "carchase_core/search/single_agent_planner.hpp"

namespace carchase {

// Once memory runs short only the route is kept: the pieces take four times as much, and are soon
// made again.
class Candidate {
 public:
  Candidate(std::uint32_t number, PathPtr path, bool keep_pieces) : id(number), cost(path->cost) {
    if (keep_pieces) {
      path_ = std::move(path);
    } else {
      route_ = path->route;
    }
  }

  PathPtr path(const Navigator& navigator) const {
    return path_ ? path_ : navigator.path_along(route_);
  }

  std::size_t bytes() const {
    if (!path_) return sizeof(Candidate) + route_.steps.size() * sizeof(Step);
    return sizeof(Candidate) + sizeof(Path) + path_->route.steps.size() * sizeof(Step) +
           path_->pieces.capacity() * sizeof(Piece);
  }

  const std::uint32_t id;  // unique within one tree
  const double cost;

 private:
  PathPtr path_;
  Route route_{};
};

using CandidatePtr = std::shared_ptr<const Candidate>;

}  // namespace carchase
