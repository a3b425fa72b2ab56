// The fingerprint and the bounded cache, each alone.
#include <map>
#include <numeric>
#include <set>

#include "carchase_core/cache/conflict_cache.hpp"
#include "carchase_core/solvers/random.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase;

namespace {

Fingerprint fingerprint_of(const std::vector<int>& ids) {
  Fingerprint fingerprint;
  fingerprint.assign(ids, [](int id) { return id; }, [](int id) { return id >= 0; });
  return fingerprint;
}

void fingerprints_are_sets_of_any_size() {
  EXPECT(fingerprint_of({3, 1, 3, -7}) == fingerprint_of({1, 3}));
  std::vector<int> many(1000);
  std::iota(many.begin(), many.end(), 0);
  const Fingerprint whole = fingerprint_of(many);
  for (const int dropped : {0, 255, 256, 999}) {
    std::vector<int> fewer = many;
    fewer[dropped] = -1;
    EXPECT(!(fingerprint_of(fewer) == whole));
  }
}

struct EverythingCollides {
  std::uint64_t operator()(int, const Fingerprint&) const { return 42; }
};

// Whatever the cache returns is the last value stored for exactly that key and set.
template <class Hash>
void agrees_with_a_map(std::size_t capacity) {
  ConflictCache<int, int, Hash> cache(capacity);
  std::map<std::pair<int, std::set<int>>, int> truth;
  Random random(capacity);
  std::uint64_t hits = 0;
  for (int turn = 0; turn < 20000; ++turn) {
    const int key = random.below(3);
    std::vector<int> ids(random.below(3));
    for (int& id : ids) id = random.below(5);
    const Fingerprint fingerprint = fingerprint_of(ids);
    const auto known = truth.find({key, {ids.begin(), ids.end()}});
    const int* cached = cache.find(key, fingerprint);
    hits += cached != nullptr;
    EXPECT(!cached || (known != truth.end() && *cached == known->second));
    EXPECT(cached || known == truth.end() || capacity < truth.size());
    if (cached && random.chance(0.9)) continue;
    cache.store(key, fingerprint, truth[{key, {ids.begin(), ids.end()}}] = turn, random.below(8));
  }
  const CacheCounters counters = cache.counters();
  EXPECT(counters.lookups == 20000 && counters.hits == hits && hits > 100);
  EXPECT(counters.entries == std::min(capacity, truth.size()));
  EXPECT((counters.evictions > 0) == (capacity < truth.size()));
  EXPECT(counters.bytes > 0 && counters.bytes < 200 * (counters.entries + 1));
}

void eviction_spares_what_is_used() {
  ConflictCache<int, int> cache(4);
  for (int key = 0; key < 100; ++key) {
    cache.store(key, {}, key);
    EXPECT(cache.find(0, {}));
  }
}

}  // namespace

int main() {
  fingerprints_are_sets_of_any_size();
  for (const std::size_t capacity : {1, 2, 7, 1000}) {
    agrees_with_a_map<EntryHash>(capacity);
    agrees_with_a_map<EverythingCollides>(capacity);
  }
  eviction_spares_what_is_used();
}
