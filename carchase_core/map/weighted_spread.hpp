// Computes the costs of a distance field on a site whose rules make some cells more costly than
// others. It is A* over the cells, with a heap. A move against a one-way zone is very costly but
// never forbidden, because the cells are too coarse to be sure that the move is illegal.
#pragma once

#include <queue>

#include "carchase_core/map/cell_costs.hpp"
#include "carchase_core/map/travel_rules.hpp"

namespace carchase {

// The unit of cost is one straight step across an ordinary cell.
class WeightedSpread {
 public:
  using Cell = Passages::Cell;

  WeightedSpread(const Passages& passages, const TravelRules& rules, Cell target, Cell source,
                 const CellCosts* cell_costs);

  // Whether the cell's cost is final.
  bool closed(int column, int row) const { return at(column, row).weight < 0; }
  double cost(int column, int row) const { return at(column, row).cost; }
  bool exhausted() const { return open_.empty(); }
  // A lower bound on the cost of any route through a cell that is still open.
  double frontier() const { return frontier_; }
  // Closes a few cells.
  void advance();

  Cell low, high;       // the bounding box of the closed cells
  double heaviest = 1;  // the largest weight of any closed cell

 private:
  struct State {
    float cost;
    float weight;  // 0 until the cell is seen, and negated once it is closed
  };
  struct Entry {
    double priority;
    Cell cell;
    bool operator<(const Entry& other) const { return priority > other.priority; }
  };

  State& at(int column, int row) const { return states_[row * passages_.columns() + column]; }
  State& seen(int column, int row);
  void reach(int column, int row, double cost);
  void close(Cell cell);

  const Passages& passages_;
  const TravelRules& rules_;
  const CellCosts* cell_costs_;
  Cell source_;
  ZeroedArray<State> states_;
  std::priority_queue<Entry> open_;
  double frontier_ = 0;
};

}  // namespace carchase
