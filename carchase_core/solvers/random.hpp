// Random choices that are the same with every standard library, so that a seed gives one plan
// everywhere. The generator is SplitMix64.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace carchase {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  // Returns a uniform number in [0, 1).
  double share() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return static_cast<double>((bits ^ bits >> 31) >> 11) * 0x1p-53;
  }
  int below(std::size_t count) { return static_cast<int>(share() * static_cast<double>(count)); }
  bool chance(double probability) { return share() < probability; }

  int pick(const std::vector<int>& items) { return items[below(items.size())]; }
  void shuffle(std::vector<int>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace carchase
