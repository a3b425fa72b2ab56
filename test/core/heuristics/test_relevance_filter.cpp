// The paper's filter, with its default window and reach.
#include "carchase_core/heuristics/relevance_filter.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase;

namespace {

void the_papers_filter_keeps_what_is_near_or_ahead() {
  const RelevanceFilter filter{100, 10};
  const auto matters = [&](double x, double y, double time) {
    return filter.matters({0, x, y, time, time + 1}, Pose::at(0, 0, 0), 200, Pose::at(50, 0, 0));
  };
  EXPECT(matters(25, 40, 200) && matters(-9, 0, 200) && matters(25, 0, 299));
  EXPECT(!matters(-11, 0, 200) && !matters(25, 0, 301) && !matters(25, 0, 98));
}

}  // namespace

int main() { the_papers_filter_keeps_what_is_near_or_ahead(); }
