#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {
namespace {

using Block = ReservationTable::Block;
constexpr int kLanes = Block::kLanes;

// The side of a bucket, in footprint sizes.
constexpr double kBucketSide = 3;

struct Disc {
  float x, y, radius, begin, end;
  int robot;
};

// Returns a bit for each run whose bounds touch the disc. The loop has no branches, so that the
// compiler vectorises it.
unsigned touching_lanes(const Block& block, const Disc& disc) {
  static constexpr unsigned kBits[kLanes] = {1, 2, 4, 8, 16, 32, 64, 128};
  unsigned lanes = 0;
#pragma GCC unroll 1
  for (int i = 0; i < kLanes; ++i) {
    const float dx = block.x[i] - disc.x, dy = block.y[i] - disc.y;
    const float along = std::abs(block.cos[i] * dx + block.sin[i] * dy) - block.half_length[i];
    const float across = std::abs(block.cos[i] * dy - block.sin[i] * dx) - block.half_width[i];
    // x + |x| is 2 * max(x, 0), without a branch.
    const float ahead = along + std::abs(along), aside = across + std::abs(across);
    const bool touches = (block.end[i] > disc.begin) & (block.begin[i] < disc.end) &
                         (block.robot[i] != disc.robot) &
                         (ahead * ahead + aside * aside <= 4 * disc.radius * disc.radius);
    lanes |= kBits[i] & -static_cast<unsigned>(touches);
  }
  return lanes & ((1u << block.size) - 1);
}

void copy_lane(const Block& from, int i, Block& to, int j) {
  for (const auto field : {&Block::x, &Block::y, &Block::begin, &Block::end, &Block::cos,
                           &Block::sin, &Block::half_length, &Block::half_width}) {
    (to.*field)[j] = (from.*field)[i];
  }
  to.robot[j] = from.robot[i];
  to.run[j] = from.run[i];
}

}  // namespace

ReservationTable::ReservationTable(const Obstacles& map, double footprint_size, double clearance)
    : buckets_(
          Buckets::over(map.width(), map.height(), kBucketSide * footprint_size + clearance, 512)),
      padding_(clearance + 1e-6 * (map.width() + map.height() + footprint_size)) {}

Block& ReservationTable::block_with_room(Bucket& bucket) {
  int& first = bucket.first_block;
  if (first >= 0 && blocks_[first].size < kLanes) return blocks_[first];
  int fresh = spare_block_;
  if (fresh >= 0) {
    spare_block_ = blocks_[fresh].next;
  } else {
    fresh = static_cast<int>(blocks_.size());
    blocks_.emplace_back();
  }
  blocks_[fresh].next = first;
  return blocks_[first = fresh];
}

void ReservationTable::add(const Reservation* first, const Reservation* last) {
  contents_.resize(buckets_.size());
  while (first < last) {
    Box box;
    const ReservationRun run(first, last, padding_, box);
    Bucket& bucket = contents_[buckets_.index(box.x, box.y)];
    Block& block = block_with_room(bucket);
    const int lane = block.size++;
    if (spare_runs_.empty()) {
      block.run[lane] = static_cast<int>(runs_.size());
      runs_.push_back(run);
    } else {
      runs_[block.run[lane] = spare_runs_.back()] = run;
      spare_runs_.pop_back();
    }
    block.x[lane] = float(box.x);
    block.y[lane] = float(box.y);
    block.cos[lane] = float(box.cos);
    block.sin[lane] = float(box.sin);
    block.half_length[lane] = float(box.half_length);
    block.half_width[lane] = float(box.half_width);
    block.robot[lane] = first->robot;
    block.begin[lane] = run.begin[0];
    block.end[lane] = run.end[0];
    for (int i = 1; i < run.size; ++i) {
      block.begin[lane] = std::min(block.begin[lane], run.begin[i]);
      block.end[lane] = std::max(block.end[lane], run.end[i]);
    }
    bucket.begin = std::min(bucket.begin, block.begin[lane]);
    bucket.end = std::max(bucket.end, block.end[lane]);
    bucket.left = std::min(bucket.left, float(box.x - box.half_span_x()));
    bucket.right = std::max(bucket.right, float(box.x + box.half_span_x()));
    bucket.bottom = std::min(bucket.bottom, float(box.y - box.half_span_y()));
    bucket.top = std::max(bucket.top, float(box.y + box.half_span_y()));
    widest_ = std::max({widest_, box.half_span_x(), box.half_span_y()});
    if (first->end == kInfinity) parked_.push_back(first);
    ++size_;
    first += run.size;
  }
}

void ReservationTable::remove(const Reservation* first, const Reservation* last) {
  while (first < last) {
    Box box;
    const ReservationRun run(first, last, padding_, box);
    Bucket& bucket = contents_[buckets_.index(box.x, box.y)];
    int index = bucket.first_block, lane = 0;
    while (runs_[blocks_[index].run[lane]].first != first) {
      if (++lane < blocks_[index].size) continue;
      index = blocks_[index].next;
      lane = 0;
    }
    spare_runs_.push_back(blocks_[index].run[lane]);
    Block& head = blocks_[bucket.first_block];
    copy_lane(head, --head.size, blocks_[index], lane);
    if (head.size == 0) {
      const int emptied = bucket.first_block;
      bucket.first_block = head.next;
      head.next = spare_block_;
      spare_block_ = emptied;
      if (bucket.first_block < 0) bucket = {};
    }
    if (first->end == kInfinity) parked_.erase(std::find(parked_.begin(), parked_.end(), first));
    --size_;
    first += run.size;
  }
}

void ReservationTable::collect(const Box& box, double begin, double end, int robot,
                               std::vector<Nearby>& found) const {
  thread_local std::vector<NearbyRun> near;
  near.clear();
  collect_runs(box.x, box.y, box.radius(), begin, end, robot, near);
  const Probe probe(box, begin, end);
  for (const NearbyRun& each : near) {
    const ReservationRun& run = *each.run;
    for (unsigned lanes = run.touching(probe); lanes != 0; lanes &= lanes - 1) {
      const int i = __builtin_ctz(lanes);
      found.push_back({run.begin[i], run.end[i], run.first + i});
    }
  }
}

void ReservationTable::collect_runs(double x, double y, double radius, double begin, double end,
                                    int robot, std::vector<NearbyRun>& found) const {
  if (empty()) return;
  const Disc disc{float(x), float(y), float(radius), round_down(begin), round_up(end), robot};
  buckets_.any(buckets_.around(x, y, radius + widest_, radius + widest_), [&](int index) {
    const Bucket& bucket = contents_[index];
    const bool near = (bucket.end > disc.begin) & (bucket.begin < disc.end) &
                      (bucket.right > disc.x - disc.radius) & (bucket.left < disc.x + disc.radius) &
                      (bucket.top > disc.y - disc.radius) & (bucket.bottom < disc.y + disc.radius);
    for (int next = near ? bucket.first_block : -1; next >= 0; next = blocks_[next].next) {
      const Block& block = blocks_[next];
      for (unsigned lanes = touching_lanes(block, disc); lanes != 0; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        found.push_back({block.begin[lane], block.end[lane], &runs_[block.run[lane]]});
      }
    }
    return false;
  });
}

}  // namespace carchase
