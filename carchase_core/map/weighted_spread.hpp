// Spreads the costs of a distance field where the site's rules make some floor dearer than other:
// A* over the cells, with a heap. One-way zones make a move very dear but never forbid it, since
// cells are too rough to be sure.
#pragma once

#include <queue>

#include "carchase_core/map/cell_costs.hpp"
#include "carchase_core/map/travel_rules.hpp"

namespace carchase {

// Its costs are in cells of plain floor.
class WeightedSpread {
 public:
  using Cell = Passages::Cell;

  WeightedSpread(const Passages& passages, const TravelRules& rules, Cell target, Cell source,
                 const CellCosts* cell_costs);

  // Whether the cell's cost is final.
  bool closed(int column, int row) const { return at(column, row).weight < 0; }
  double cost(int column, int row) const { return at(column, row).cost; }
  bool exhausted() const { return open_.empty(); }
  // No way through a cell that is still open costs less.
  double frontier() const { return frontier_; }
  // Closes a few cells.
  void advance();

  Cell low, high;       // the bounds of the closed cells
  double heaviest = 1;  // of their weights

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
  Point middle(int column, int row) const;
  State& seen(int column, int row);
  void reach(int column, int row, double cost);
  void close(Cell cell);

  const Passages& passages_;
  const TravelRules& rules_;
  const CellCosts* cell_costs_;
  Cell source_;
  std::unique_ptr<State[], decltype(&std::free)> states_;
  std::priority_queue<Entry> open_;
  double frontier_ = 0;
};

}  // namespace carchase
