#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {
namespace {

using Block = ReservationTable::Block;
constexpr int kLanes = Block::kLanes;

// What a lookup asks for, in the precision of the blocks.
struct Probe {
  float x, y, begin, end, cos, sin, half_length, half_width;
  int robot;
};

float round_down(double time) {
  return static_cast<float>(time * (time > 0 ? 1 - 2e-7 : 1 + 2e-7));
}
float round_up(double time) { return -round_down(-time); }

// The separating-axis test on every lane, without branches so that the compiler vectorises it.
[[gnu::always_inline]] inline unsigned touching_lanes(const Block& block, const Probe& probe) {
  static constexpr unsigned kBits[kLanes] = {1, 2, 4, 8, 16, 32, 64, 128};
  unsigned lanes = 0;
#pragma GCC unroll 1
  for (int i = 0; i < kLanes; ++i) {
    const float dx = block.x[i] - probe.x, dy = block.y[i] - probe.y;
    const float cos = block.cos[i], sin = block.sin[i];
    const float length = block.half_length[i], width = block.half_width[i];
    const float along = std::abs(probe.cos * cos + probe.sin * sin);
    const float across = std::abs(probe.cos * sin - probe.sin * cos);
    const bool touches = (block.end[i] > probe.begin) & (block.begin[i] < probe.end) &
                         (block.robot[i] != probe.robot) &
                         (std::abs(probe.cos * dx + probe.sin * dy) <
                          probe.half_length + along * length + across * width) &
                         (std::abs(probe.cos * dy - probe.sin * dx) <
                          probe.half_width + across * length + along * width) &
                         (std::abs(cos * dx + sin * dy) <
                          length + along * probe.half_length + across * probe.half_width) &
                         (std::abs(cos * dy - sin * dx) <
                          width + across * probe.half_length + along * probe.half_width);
    lanes |= kBits[i] & -static_cast<unsigned>(touches);
  }
  return lanes & ((1u << block.size) - 1);
}

[[gnu::always_inline]] inline void scan(const Block* blocks, int first, const Probe probe,
                                        std::vector<Nearby>& found) {
  for (int index = first; index >= 0; index = blocks[index].next) {
    for (unsigned lanes = touching_lanes(blocks[index], probe); lanes != 0; lanes &= lanes - 1) {
      const Block& block = blocks[index];
      const int lane = __builtin_ctz(lanes);
      found.push_back({block.begin[lane], block.end[lane], block.reservations[lane]});
    }
  }
}

using Scan = void (*)(const Block*, int, const Probe&, std::vector<Nearby>&);

void scan_anywhere(const Block* blocks, int first, const Probe& probe, std::vector<Nearby>& found) {
  scan(blocks, first, probe, found);
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void scan_avx2(const Block* blocks, int first, const Probe& probe,
                                       std::vector<Nearby>& found) {
  scan(blocks, first, probe, found);
}
#endif

// Both do the same arithmetic, so plans do not depend on the processor.
Scan fastest_scan() {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2")) return scan_avx2;
#endif
  return scan_anywhere;
}

const Scan kScan = fastest_scan();

void copy_lane(const Block& from, int i, Block& to, int j) {
  for (const auto field : {&Block::x, &Block::y, &Block::begin, &Block::end, &Block::cos,
                           &Block::sin, &Block::half_length, &Block::half_width}) {
    (to.*field)[j] = (from.*field)[i];
  }
  to.robot[j] = from.robot[i];
  to.reservations[j] = from.reservations[i];
}

}  // namespace

ReservationTable::ReservationTable(const Obstacles& map, double footprint_size, double clearance)
    : buckets_(Buckets::over(map.width(), map.height(), footprint_size + clearance, 512)),
      padding_(clearance + 1e-6 * (map.width() + map.height() + footprint_size)),
      contents_(buckets_.size()) {}

void ReservationTable::add(const Reservation& reservation) {
  const Box box = reservation.sweep.cover();
  Bucket& bucket = contents_[buckets_.index(box.x, box.y)];
  int& first = bucket.first_block;
  if (first < 0 || blocks_[first].size == kLanes) {
    int fresh = spare_block_;
    if (fresh >= 0) {
      spare_block_ = blocks_[fresh].next;
    } else {
      fresh = static_cast<int>(blocks_.size());
      blocks_.emplace_back();
    }
    blocks_[fresh].next = first;
    first = fresh;
  }
  Block& block = blocks_[first];
  const int lane = block.size++;
  block.x[lane] = static_cast<float>(box.x);
  block.y[lane] = static_cast<float>(box.y);
  block.begin[lane] = round_down(reservation.begin);
  block.end[lane] = round_up(reservation.end);
  block.cos[lane] = static_cast<float>(box.cos);
  block.sin[lane] = static_cast<float>(box.sin);
  block.half_length[lane] = static_cast<float>(box.half_length);
  block.half_width[lane] = static_cast<float>(box.half_width);
  block.robot[lane] = reservation.robot;
  block.reservations[lane] = &reservation;
  bucket.begin = std::min(bucket.begin, block.begin[lane]);
  bucket.end = std::max(bucket.end, block.end[lane]);
  bucket.left = std::min(bucket.left, float(box.x - box.half_span_x()));
  bucket.right = std::max(bucket.right, float(box.x + box.half_span_x()));
  bucket.bottom = std::min(bucket.bottom, float(box.y - box.half_span_y()));
  bucket.top = std::max(bucket.top, float(box.y + box.half_span_y()));
  widest_ = std::max(widest_, box.radius());
  if (reservation.end == kInfinity) parked_.push_back(&reservation);
  ++size_;
}

void ReservationTable::add(const Reservations& reservations) {
  for (const Reservation& reservation : reservations) add(reservation);
}

void ReservationTable::remove(const Reservations& reservations) {
  for (const Reservation& reservation : reservations) remove(reservation);
}

void ReservationTable::remove(const Reservation& reservation) {
  const Box box = reservation.sweep.cover();
  Bucket& bucket = contents_[buckets_.index(box.x, box.y)];
  int& first = bucket.first_block;
  int index = first, lane = 0;
  while (blocks_[index].reservations[lane] != &reservation) {
    if (++lane < blocks_[index].size) continue;
    index = blocks_[index].next;
    lane = 0;
  }
  Block& head = blocks_[first];
  copy_lane(head, --head.size, blocks_[index], lane);
  if (head.size == 0) {
    const int emptied = first;
    first = head.next;
    head.next = spare_block_;
    spare_block_ = emptied;
    if (first < 0) bucket = {};
  }
  if (reservation.end == kInfinity)
    parked_.erase(std::find(parked_.begin(), parked_.end(), &reservation));
  --size_;
}

void ReservationTable::collect(const Box& box, double begin, double end, int robot,
                               std::vector<Nearby>& found) const {
  if (empty()) return;
  Probe probe;
  probe.x = float(box.x);
  probe.y = float(box.y);
  probe.begin = round_down(begin);
  probe.end = round_up(end);
  probe.cos = float(box.cos);
  probe.sin = float(box.sin);
  probe.half_length = float(box.half_length + padding_);
  probe.half_width = float(box.half_width + padding_);
  probe.robot = robot;
  const double beyond = widest_ + 1.5 * padding_;
  const auto range =
      buckets_.around(box.x, box.y, box.half_span_x() + beyond, box.half_span_y() + beyond);
  const float span_x = float(box.half_span_x() + 1.5 * padding_),
              span_y = float(box.half_span_y() + 1.5 * padding_);
  buckets_.any(range, [&](int index) {
    const Bucket& bucket = contents_[index];
    const bool near = (bucket.end > probe.begin) & (bucket.begin < probe.end) &
                      (bucket.right > probe.x - span_x) & (bucket.left < probe.x + span_x) &
                      (bucket.top > probe.y - span_y) & (bucket.bottom < probe.y + span_y);
    if (near) kScan(blocks_.data(), bucket.first_block, probe, found);
    return false;
  });
}

}  // namespace carchase
