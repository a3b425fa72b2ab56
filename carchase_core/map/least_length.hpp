// A true lower bound on the length of a disc's way round the obstacles.
#pragma once

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/passages.hpp"

namespace carchase {

// In metres; 0 if there is no way.
double least_length(const Passages& passages, Point from, Point to, const Deadline& deadline);

}  // namespace carchase
