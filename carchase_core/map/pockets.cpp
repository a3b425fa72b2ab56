#include "carchase_core/map/pockets.hpp"

#include <utility>

namespace carchase {
namespace {

// A robot can use the cells that are within this distance of its footprint, in cell sides.
constexpr double kUsable = 0.3;

}  // namespace

Pockets::Pockets(std::shared_ptr<const Passages> passages, double berth)
    : passages_(std::move(passages)),
      berth_(berth),
      parked_(passages_->size()),
      marks_(passages_->size(), kUnseen) {}

void Pockets::block(const Box& box, int change) {
  passages_->for_cells_near(box, berth_, [&](int cell, double) { parked_[cell] += change; });
}

template <class Visit>
void Pockets::for_free_neighbours(int cell, Visit visit) const {
  for (const auto& [step, border] :
       {std::pair(1, Passages::kEast), std::pair(passages_->columns(), Passages::kNorth)}) {
    if (passages_->open(cell) & border && parked_[cell + step] == 0) visit(cell + step);
    if (passages_->open(cell - step) & border && parked_[cell - step] == 0) visit(cell - step);
  }
}

void Pockets::see(int cell, int mark) {
  marks_[cell] = mark;
  seen_.push_back(cell);
  if (mark >= 0) ++parts_[mark].cells, ++parts_[mark].queued;
}

int Pockets::whole(int part) const {
  while (parts_[part].joined_to != part) part = parts_[part].joined_to;
  return part;
}

void Pockets::forget() {
  for (const int cell : seen_) marks_[cell] = kUnseen;
  seen_.clear();
  parts_.clear();
}

void Pockets::find(const Box& box) {
  // 1. Mark the cells that the robot would block. Nearby cells behind a wall are not marked.
  forget();
  passages_->for_cells_near(box, 0, [&](int cell, double) {
    if (parked_[cell] == 0) see(cell, kTaken);
  });
  std::vector<int> rim;
  for (std::size_t i = 0; i < seen_.size(); ++i) {
    for_free_neighbours(seen_[i], [&](int cell) {
      if (marks_[cell] != kUnseen) return;
      const Point middle = passages_->middle(cell);
      distance_to_point(box, middle.x, middle.y) < berth_ ? see(cell, kTaken) : rim.push_back(cell);
    });
  }

  // 2. Start a separate part at each free cell next to the blocked cells.
  const std::size_t taken = seen_.size();
  for (const int cell : rim) {
    if (marks_[cell] != kUnseen) continue;
    parts_.push_back({static_cast<int>(parts_.size())});
    see(cell, parts_.back().joined_to);
  }
  spread(taken);
}

// Grows all parts breadth first, and merges those that meet. The last part that is still growing
// counts as the largest, so it need not be filled completely.
void Pockets::spread(std::size_t first_seen) {
  std::size_t growing = parts_.size();
  for (std::size_t i = first_seen; growing > 1; ++i) {
    const int own = whole(marks_[seen_[i]]);
    for_free_neighbours(seen_[i], [&](int cell) {
      if (marks_[cell] == kUnseen) return see(cell, own);
      const int other = marks_[cell] == kTaken ? own : whole(marks_[cell]);
      if (other == own) return;
      parts_[other].joined_to = own;
      parts_[own].cells += parts_[other].cells;
      parts_[own].queued += std::exchange(parts_[other].queued, 0);
      --growing;
    });
    growing -= --parts_[own].queued == 0;
  }
  const auto rank = [](const Part& part) { return std::pair(part.queued > 0, part.cells); };
  largest_ = static_cast<int>(
      std::max_element(parts_.begin(), parts_.end(),
                       [&](const Part& a, const Part& b) { return rank(a) < rank(b); }) -
      parts_.begin());
}

std::vector<int> Pockets::cells() const {
  std::vector<int> cut_off;
  for (const int cell : seen_) {
    if (marks_[cell] != kTaken && whole(marks_[cell]) != whole(largest_)) cut_off.push_back(cell);
  }
  return cut_off;
}

bool Pockets::shut_in(const Box& box) const {
  if (parts_.empty()) return false;
  bool cut_off = false, free = false;
  passages_->for_cells_near(box, kUsable * passages_->side(), [&](int cell, double) {
    if (parked_[cell] > 0) return;
    const int mark = marks_[cell];
    if (mark == kUnseen) {
      for_free_neighbours(cell, [&](int) { free = true; });
    } else {
      (mark != kTaken && whole(mark) == whole(largest_) ? free : cut_off) = true;
    }
  });
  return cut_off && !free;
}

}  // namespace carchase
