// Which floor a robot would cut off by parking, for a disc that has to get past it and past those
// that have parked before. Of the parts that it would divide the floor into, all but the largest
// are pockets.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/passages.hpp"

namespace carchase {

class Pockets {
 public:
  // The disc's middle keeps `berth` from a parked robot.
  Pockets(std::shared_ptr<const Passages> passages, double berth);

  // The pockets that it makes last until it unparks.
  void park(const Box& box);
  void unpark(const Box& box);

  // Finds the pockets that parking there would make, in place of the last ones.
  void find(const Box& box);
  void forget();
  // Whether a robot there would be shut in by that, or `also_by_parked` robots.
  bool shut_in(const Box& box, bool also_by_parked) const;

 private:
  // What `find` makes of a cell. A part's number is 0 or more.
  static constexpr int kUnseen = -1, kTaken = -2;

  struct Part {
    int joined_to;  // itself, if to none
    int cells = 0, queued = 0;
  };

  template <class Visit>
  void for_free_neighbours(int cell, Visit visit) const;
  void see(int cell, int mark);
  int whole(int part) const;
  void spread(std::size_t first_seen);

  std::shared_ptr<const Passages> passages_;
  double berth_;
  std::vector<std::uint16_t> parked_;  // for each cell: the robots that block it
  std::vector<Box> parkings_;          // in their order
  std::vector<bool> sealed_;           // for each cell: it is in a pocket of one of those
  std::optional<Box> found_for_;
  std::vector<int> marks_;
  std::vector<int> seen_;  // cells, in the order in which they were marked
  std::vector<Part> parts_;
  int largest_ = 0;
};

}  // namespace carchase
