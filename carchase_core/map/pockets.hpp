// Which floor a robot would cut off by parking, for a disc that has to get past it and past those
// that have parked before. Of the parts that it would divide the floor into, all but the largest
// are pockets.
#pragma once

#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class Pockets {
 public:
  // The disc's middle keeps `berth` from a parked robot.
  Pockets(std::shared_ptr<const Passages> passages, double berth);

  void park(const Box& box) { block(box, 1); }
  void unpark(const Box& box) { block(box, -1); }

  // Finds the pockets that parking there would make, in place of the last ones.
  void find(const Box& box);
  void forget();
  // Whether a robot there would be shut in by that.
  bool shut_in(const Box& box) const;
  // Of all those pockets.
  std::vector<int> cells() const;

 private:
  // What `find` makes of a cell. A part's number is 0 or more.
  static constexpr int kUnseen = -1, kTaken = -2;

  struct Part {
    int joined_to;  // itself, if to none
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
  std::vector<std::uint16_t> parked_;  // for each cell: the robots that block it
  std::vector<int> marks_;
  std::vector<int> seen_;  // cells, in the order in which they were marked
  std::vector<Part> parts_;
  int largest_ = 0;
};

}  // namespace carchase
