// Finds the areas that a robot would cut off by parking. A parked robot may split the free space
// into parts, and all parts but the largest are pockets. Space is connected if a disc can pass
// through it, past this robot and those that parked before.
#pragma once

#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class Pockets {
 public:
  // The disc's centre must stay `berth` metres from a parked robot.
  Pockets(std::shared_ptr<const Passages> passages, double berth);

  void park(const Box& box) { block(box, 1); }
  void unpark(const Box& box) { block(box, -1); }

  // Finds the pockets that parking at `box` would create. They replace the previous result.
  void find(const Box& box);
  void forget();
  // True if a robot at `box` would be shut in by the parking that `find` last examined.
  bool shut_in(const Box& box) const;
  // Returns the cells of all pockets that `find` last found.
  std::vector<int> cells() const;

 private:
  // Values of `marks_`. A mark of 0 or more is the index of the cell's part.
  static constexpr int kUnseen = -1, kTaken = -2;

  struct Part {
    int joined_to;  // the part that this one was merged into, or its own index
    int cells = 0, queued = 0;
  };

  void block(const Box& box, int change);
  template <class Visit>
  void for_free_neighbours(int cell, Visit visit) const;
  void see(int cell, int mark);
  int whole(int part) const;
  void spread(std::size_t first_seen);

  std::shared_ptr<const Passages> passages_;
  double berth_;
  std::vector<std::uint16_t> parked_;  // for each cell, how many parked robots block it
  std::vector<int> marks_;
  std::vector<int> seen_;  // cells, in the order in which they were marked
  std::vector<Part> parts_;
  int largest_ = 0;
};

}  // namespace carchase
