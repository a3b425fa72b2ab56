// A proven lower bound on the length of a disc's route round the obstacles.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/passages.hpp"

namespace carchase {

// Returns the bound in metres, or 0 if there is no route.
double least_length(const Passages& passages, Point from, Point to, const Deadline& deadline);

}  // namespace carchase
