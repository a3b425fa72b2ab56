// Proves that a footprint cannot get from one pose to another, even if it could slide sideways.
//
// The space of poses is divided into cells that are free, blocked or mixed. The proof finds a route
// through cells that are not blocked, and halves the mixed cells along it (Zhang, Kim and Manocha,
// 2008). It repeats this until no route is left.
#pragma once

#include <array>
#include <vector>

#include "carchase_core/deadline.hpp"
#include "carchase_core/map/obstacles.hpp"

namespace carchase {

class Connectivity {
 public:
  // The footprint keeps `gap` from the obstacles.
  Connectivity(const Obstacles& map, const Footprint& footprint, double gap, const Pose& start,
               const Pose& goal);

  // Continues the proof for about `work` more cell visits. Returns true if the goal is proved
  // unreachable, and false if there is a route or the proof is not finished.
  bool proves_cut_off(long work, const Deadline& deadline);

 private:
  // The x and y of the footprint's centre, and its yaw.
  using Point = std::array<double, 3>;
  enum class Kind { kFree, kMixed, kBlocked };

  struct Cell {
    Point low, high;
    Kind kind;
    std::vector<int> neighbours;
  };

  Point point_of(const Pose& pose) const;
  Pose pose_in(const Cell& cell) const;
  double motion_in(const Cell& cell) const;
  Kind classify(const Cell& cell) const;

  static bool touch(const Cell& a, const Cell& b);
  // Halves the cell, and returns the index of the upper half. The lower half keeps `index`.
  int split(int index);
  void refine(int index, int times);
  // Returns the cells of a route that crosses few mixed cells, or nothing if there is no route.
  std::vector<int> find_route(long& work) const;

  const Obstacles& map_;
  Footprint footprint_;
  double gap_, radius_;
  std::array<Point, 2> ends_;
  std::array<int, 2> end_cells_ = {0, 0};
  std::vector<Cell> cells_;
  bool open_ = false;
};

}  // namespace carchase
