// The bounded cache of CAHC (To, Nguyen and Pham, arXiv:2512.12243). It maps a key and a conflict
// fingerprint to a value. `Key` is a number or an array of numbers, unless `Hash` is given. Not
// thread-safe.
#pragma once

#include <array>
#include <functional>
#include <utility>

#include "carchase_core/cache/counters.hpp"
#include "carchase_core/cache/fingerprint.hpp"

namespace carchase {

struct EntryHash {
  template <class Number, std::size_t kSize>
  std::uint64_t operator()(const std::array<Number, kSize>& key,
                           const Fingerprint& fingerprint) const {
    std::uint64_t hash = fingerprint.hash();
    for (const Number part : key) hash = mix_hash(hash, std::hash<Number>{}(part));
    return hash;
  }

  std::uint64_t operator()(std::uint64_t key, const Fingerprint& fingerprint) const {
    return mix_hash(fingerprint.hash(), key);
  }
};

// A full cache evicts by the clock (second chance) algorithm: a hand cycles over the entries, and
// evicts the first one that has had no hit since the hand last passed it.
template <class Key, class Value, class Hash = EntryHash>
class ConflictCache {
 public:
  explicit ConflictCache(std::size_t capacity) : capacity_(std::max<std::size_t>(capacity, 1)) {}

  // Returns the cached value, or null on a miss. The pointer is valid until the next `store`.
  const Value* find(const Key& key, const Fingerprint& fingerprint) {
    ++counters_.lookups;
    counters_.constraints_seen += fingerprint.offered();
    counters_.constraints_kept += fingerprint.size();
    Entry* entry = locate(key, fingerprint);
    if (!entry) return nullptr;
    ++counters_.hits;
    entry->used = true;
    return &entry->value;
  }

  // `value_bytes` is the heap memory that the value owns. It is used only for the counters.
  void store(const Key& key, const Fingerprint& fingerprint, Value value,
             std::size_t value_bytes = 0) {
    if (Entry* known = locate(key, fingerprint)) {
      heap_bytes_ += value_bytes - known->value_bytes;
      known->value = std::move(value);
      known->value_bytes = value_bytes;
      return;
    }
    Entry entry{key, fingerprint, std::move(value), value_bytes, Hash{}(key, fingerprint)};
    heap_bytes_ += entry.heap_bytes();
    if (entries_.size() == capacity_) {
      const std::size_t slot = evict();
      entries_[slot] = std::move(entry);
      link(slot);
    } else {
      if (entries_.size() == heads_.size()) grow();
      entries_.push_back(std::move(entry));
      link(entries_.size() - 1);
    }
  }

  CacheCounters counters() const {
    CacheCounters counters = counters_;
    counters.entries = entries_.size();
    counters.bytes = entries_.size() * sizeof(Entry) + heads_.size() * sizeof(int) + heap_bytes_;
    return counters;
  }

 private:
  struct Entry {
    Key key;
    Fingerprint fingerprint;
    Value value;
    std::size_t value_bytes;
    std::uint64_t hash;
    int next = -1;
    bool used = false;

    std::size_t heap_bytes() const { return fingerprint.heap_bytes() + value_bytes; }
  };

  int& head(std::uint64_t hash) { return heads_[hash & (heads_.size() - 1)]; }

  Entry* locate(const Key& key, const Fingerprint& fingerprint) {
    if (heads_.empty()) return nullptr;
    const std::uint64_t hash = Hash{}(key, fingerprint);
    for (int slot = head(hash); slot >= 0; slot = entries_[slot].next) {
      Entry& entry = entries_[slot];
      if (entry.hash == hash && entry.key == key && entry.fingerprint == fingerprint) return &entry;
    }
    return nullptr;
  }

  void link(std::size_t slot) {
    entries_[slot].next = std::exchange(head(entries_[slot].hash), static_cast<int>(slot));
  }

  void grow() {
    heads_.assign(std::max<std::size_t>(16, 2 * heads_.size()), -1);
    for (std::size_t slot = 0; slot < entries_.size(); ++slot) link(slot);
  }

  std::size_t evict() {
    while (std::exchange(entries_[hand_].used, false)) hand_ = (hand_ + 1) % capacity_;
    const std::size_t slot = std::exchange(hand_, (hand_ + 1) % capacity_);
    int* pointer = &head(entries_[slot].hash);
    while (*pointer != static_cast<int>(slot)) pointer = &entries_[*pointer].next;
    *pointer = entries_[slot].next;
    heap_bytes_ -= entries_[slot].heap_bytes();
    ++counters_.evictions;
    return slot;
  }

  std::size_t capacity_;
  std::vector<Entry> entries_;
  std::vector<int> heads_;
  std::size_t hand_ = 0, heap_bytes_ = 0;
  CacheCounters counters_;
};

}  // namespace carchase
