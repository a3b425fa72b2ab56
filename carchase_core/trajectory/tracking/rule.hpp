// The passing order as the executor obeys it.
#pragma once

#include <limits>
#include <map>
#include <string>
#include <vector>

namespace carchase::tracking {

// The follower stays at or before `hold` until the leader has reached `release`.
struct Rule {
  double hold;
  std::string leader;
  double release;
  // If the leader dwells there: until it is to leave within so many seconds, too.
  double notice = std::numeric_limits<double>::infinity();
};

// By follower, with the nearest last.
struct Rules : std::map<std::string, std::vector<Rule>> {};

}  // namespace carchase::tracking
