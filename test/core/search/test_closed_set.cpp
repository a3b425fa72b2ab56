// Which poses share a cell, and which visits cover which.
#include "carchase_core/search/closed_set.hpp"
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

// Cells are 0.5 m wide, there are 16 headings, and a step takes 0.5 s.
const MotionModel kModel({kSquare, 1, 1, 1, 0}, plain_settings(), 40);

ClosedSet empty_set() {
  ClosedSet closed;
  closed.begin_search(kModel);
  return closed;
}

void cells_go_by_position_heading_level_and_margin() {
  const ClosedSet closed = empty_set();
  const auto cell = [&](double x, double y, double yaw, int level = 0) {
    return closed.cell_of(Pose::at(x, y, yaw), level, true);
  };
  const ClosedSet::Cell first = cell(0.1, 0.1, 0);
  EXPECT(cell(0.4, 0.4, 0.15) == first && cell(0.1, 0.1, -0.15) == first);
  EXPECT(cell(0.1, 0.1, 2 * kPi) == first && cell(0.1, 0.1, -4 * kPi) == first);
  EXPECT(cell(0.6, 0.1, 0) != first && cell(0.1, 0.6, 0) != first && cell(0.1, 0.1, 0.25) != first);
  EXPECT(cell(-0.1, 0.1, 0) != first && cell(0.1, -0.1, 0) != first);
  EXPECT(cell(0.1, 0.1, 0, 1) != first && cell(0.2, 0.2, 0.05, 1) == cell(0.1, 0.1, 0, 1));
  EXPECT(cell(0.4, 0.1, 0, 1) != cell(0.1, 0.1, 0, 1) &&
         cell(0.1, 0.1, 0.15, 1) != cell(0.1, 0.1, 0, 1));
  EXPECT(closed.cell_of(Pose::at(0.1, 0.1, 0), 0, false) != first);
  EXPECT(ClosedSet::cell_of_link(static_cast<int>(first)) != first);
}

void a_visit_covers_its_own_safe_interval() {
  ClosedSet closed = empty_set();
  EXPECT(closed.close(1, 10, 20, 0));
  EXPECT(closed.covers(1, 10, 0) && closed.covers(1, 19.9, 0));
  EXPECT(!closed.covers(1, 20, 0) && !closed.covers(2, 10, 0));
  EXPECT(!closed.close(1, 15, kInfinity, 0) && !closed.covers(1, 30, 0));
  EXPECT(closed.close(1, 25, kInfinity, 0) && closed.covers(1, 1e6, 0) && closed.covers(1, 12, 0));
}

void a_robot_that_cannot_wait_still_covers_one_step() {
  ClosedSet closed = empty_set();
  closed.close(1, 10, 10, 0);
  EXPECT(closed.covers(1, 10.4, 0) && !closed.covers(1, 10.6, 0));
}

void a_much_earlier_arrival_or_fewer_conflicts_reopen_a_cell() {
  ClosedSet closed = empty_set();
  closed.close(1, 100, kInfinity, 2);
  EXPECT(closed.covers(1, 95, 2) && !closed.covers(1, 50, 2));
  EXPECT(closed.covers(1, 100, 3) && !closed.covers(1, 100, 1));
}

void growing_loses_nothing_and_a_new_search_forgets_all() {
  ClosedSet closed = empty_set();
  constexpr ClosedSet::Cell kCells = 100000;
  for (ClosedSet::Cell cell = 0; cell < kCells; cell += 2) EXPECT(closed.close(cell, 1, 2, 0));
  for (ClosedSet::Cell cell = 0; cell < kCells; ++cell)
    EXPECT(closed.covers(cell, 1, 0) == (cell % 2 == 0));
  closed.begin_search(kModel);
  for (ClosedSet::Cell cell = 0; cell < kCells; ++cell) EXPECT(!closed.covers(cell, 1, 0));
}

}  // namespace

int main() {
  cells_go_by_position_heading_level_and_margin();
  a_visit_covers_its_own_safe_interval();
  a_robot_that_cannot_wait_still_covers_one_step();
  a_much_earlier_arrival_or_fewer_conflicts_reopen_a_cell();
  growing_loses_nothing_and_a_new_search_forgets_all();
}
