// The reservation table: a spatial index of which robot is where at what time. It follows Silver
// (2005), but space and time are continuous.
//
// The table is a broad phase: a lookup returns every reservation that may conflict, and perhaps
// some that do not. Several threads may look up at once, as long as none adds or removes.
#pragma once

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/traffic/reservation_run.hpp"

namespace carchase {

// A reservation that a lookup found. Its times are copied here, rounded outwards, so that most
// reservations can be ruled out without loading them.
struct Nearby {
  float begin, end;
  const Reservation* reservation;
};

// A run that a lookup found. It points into the table, so it is valid until the table changes.
struct NearbyRun {
  float begin, end;
  const ReservationRun* run;
};

// The table stores pointers, so a reservation must stay at its address until it is removed.
class ReservationTable {
 public:
  // The bounds of eight runs, laid out for vector instructions.
  struct alignas(32) Block {
    static constexpr int kLanes = 8;
    float x[kLanes], y[kLanes], begin[kLanes], end[kLanes];
    float cos[kLanes], sin[kLanes], half_length[kLanes], half_width[kLanes];
    int robot[kLanes], run[kLanes];
    int size, next;
  };

  // A linked list of blocks, of which only the first may be partly filled. The bounds cover every
  // run that the bucket has held since it was last empty. They let most lookups skip the bucket.
  struct Bucket {
    static constexpr float kFar = std::numeric_limits<float>::infinity();
    int first_block = -1;
    float begin = kFar, end = -kFar;
    float left = kFar, right = -kFar, bottom = kFar, top = -kFar;
  };

  // `footprint_size` is the size of a typical robot. `clearance` is the largest gap of any
  // reservation.
  ReservationTable(const Obstacles& map, double footprint_size, double clearance);

  bool empty() const { return size_ == 0; }
  // The reservations that last for ever.
  const std::vector<const Reservation*>& parked() const { return parked_; }
  void add(const Reservation* first, const Reservation* last);
  void add(const Reservation& reservation) { add(&reservation, &reservation + 1); }
  void add(const Reservations& all) { add(all.data(), all.data() + all.size()); }
  // Reservations must be removed in the same groups in which they were added.
  void remove(const Reservation* first, const Reservation* last);
  void remove(const Reservation& reservation) { remove(&reservation, &reservation + 1); }
  void remove(const Reservations& all) { remove(all.data(), all.data() + all.size()); }

  // Appends the reservations that may come within the clearance of `box` between the two times,
  // except those of `robot`. They come in no particular order.
  void collect(const Box& box, double begin, double end, int robot,
               std::vector<Nearby>& found) const;
  // Like `collect`, but appends whole runs, and takes a disc in place of a box.
  void collect_runs(double x, double y, double radius, double begin, double end, int robot,
                    std::vector<NearbyRun>& found) const;

 private:
  Block& block_with_room(Bucket& bucket);

  Buckets buckets_;
  double padding_;  // the clearance, plus a margin for rounding to single precision
  double widest_ = 0;
  long size_ = 0;
  std::vector<Bucket> contents_;  // empty until something is added
  std::vector<Block> blocks_;
  int spare_block_ = -1;
  std::vector<ReservationRun> runs_;
  std::vector<int> spare_runs_;
  std::vector<const Reservation*> parked_;
};

}  // namespace carchase
