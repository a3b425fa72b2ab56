// Who is where when: a spatial index of pieces.
#pragma once

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/traffic/reservation.hpp"

namespace carchase {

// A piece, with its times rounded outwards so that most can be ruled out without reading it.
struct Nearby {
  float begin, end;
  const Piece* piece;
};

// Holds pointers: pieces must stay in place until they are removed.
class Traffic {
 public:
  // Eight pieces, laid out for vector instructions.
  struct alignas(32) Block {
    static constexpr int kLanes = 8;
    float x[kLanes], y[kLanes], begin[kLanes], end[kLanes];
    float cos[kLanes], sin[kLanes], half_length[kLanes], half_width[kLanes];
    int robot[kLanes];
    const Piece* pieces[kLanes];
    int size, next;
  };

  // `body_length` is that of a typical robot, and `clearance` the largest gap of any piece.
  Traffic(const Obstacles& map, double body_length, double clearance);

  bool empty() const { return size_ == 0; }
  // The pieces that last for ever.
  const std::vector<const Piece*>& parked() const { return parked_; }
  void add(const Piece& piece);
  void add(const Pieces& pieces);
  void remove(const Piece& piece);
  void remove(const Pieces& pieces);

  // Appends the pieces that may come within the clearance of `box` between the two times, but for
  // those of `robot`.
  void collect(const Box& box, double begin, double end, int robot,
               std::vector<Nearby>& found) const;

 private:
  Buckets buckets_;
  double padding_;  // the clearance, and what floats lose
  double widest_ = 0;
  long size_ = 0;
  // Per bucket, a list of blocks. Only its first may be partly filled.
  std::vector<int> first_block_;
  std::vector<Block> blocks_;
  int spare_block_ = -1;
  std::vector<const Piece*> parked_;
};

}  // namespace carchase
