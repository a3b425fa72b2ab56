// The reservation table: who is where when, indexed by place (after Silver, 2005, but in continuous
// space and time).
//
// It is a broad phase. A lookup never misses a reservation that matters, and may return some that
// do not. Several threads may look up at once while none adds or removes.
#pragma once

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/traffic/reservation_run.hpp"

namespace carchase {

// A reservation, with its times rounded outwards so that most can be ruled out without reading it.
struct Nearby {
  float begin, end;
  const Reservation* reservation;
};

// Likewise for a run. It points into the table, so it lasts until that changes.
struct NearbyRun {
  float begin, end;
  const ReservationRun* run;
};

// Holds pointers: reservations must stay in place until they are removed.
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

  // A list of blocks, of which only the first may be partly filled, and bounds on all that it has
  // held since it was last empty. Most lookups pass a bucket over by those.
  struct Bucket {
    static constexpr float kFar = std::numeric_limits<float>::infinity();
    int first_block = -1;
    float begin = kFar, end = -kFar;
    float left = kFar, right = -kFar, bottom = kFar, top = -kFar;
  };

  // `footprint_size` is that of a typical robot, and `clearance` the largest gap of any
  // reservation.
  ReservationTable(const Obstacles& map, double footprint_size, double clearance);

  bool empty() const { return size_ == 0; }
  // The reservations that last for ever.
  const std::vector<const Reservation*>& parked() const { return parked_; }
  void add(const Reservation* first, const Reservation* last);
  void add(const Reservation& reservation) { add(&reservation, &reservation + 1); }
  void add(const Reservations& all) { add(all.data(), all.data() + all.size()); }
  // Reservations must be removed as they were added: singly, or together.
  void remove(const Reservation* first, const Reservation* last);
  void remove(const Reservation& reservation) { remove(&reservation, &reservation + 1); }
  void remove(const Reservations& all) { remove(all.data(), all.data() + all.size()); }

  // Appends the reservations that may come within the clearance of `box` between the two times,
  // except those of `robot`. They come in no particular order.
  void collect(const Box& box, double begin, double end, int robot,
               std::vector<Nearby>& found) const;
  // The same for whole runs, and a disc.
  void collect_runs(double x, double y, double radius, double begin, double end, int robot,
                    std::vector<NearbyRun>& found) const;

 private:
  Block& block_with_room(Bucket& bucket);

  Buckets buckets_;
  double padding_;  // the clearance, and what floats lose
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
