// Proves that a footprint cannot get from one pose to another, even if it could slide sideways.
//
// The space of poses is cut into cells that are free, blocked or mixed. Mixed cells are halved only
// along a way that still seems open (Zhang, Kim and Manocha, 2008), until there is none.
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

  // Goes on for about `work` more visits to cells. False if there is a way, or no proof yet.
  bool proves_cut_off(long work, const Deadline& deadline);

 private:
  // The middle of the footprint and its heading.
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
  // Returns the number of the upper half; the lower one keeps the cell's.
  int split(int index);
  void refine(int index, int times);
  // The cells of a way through the fewest mixed ones; empty if there is no way.
  std::vector<int> find_way(long& work) const;

  const Obstacles& map_;
  Footprint footprint_;
  double gap_, radius_;
  std::array<Point, 2> ends_;
  std::array<int, 2> end_cells_ = {0, 0};
  std::vector<Cell> cells_;
  bool open_ = false;
};

}  // namespace carchase
