// The passing order as the executor obeys it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace carchase::tracking {

// The follower stays at or before `hold` until the leader has reached `release`.
struct Rule {
  double hold;
  std::string leader;
  double release;
};

// By follower, with the nearest last.
struct Rules : std::map<std::string, std::vector<Rule>> {};

}  // namespace carchase::tracking
