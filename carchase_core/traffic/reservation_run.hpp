// A run is up to four consecutive reservations of one robot. The reservation table indexes runs,
// which cuts its entries to about a quarter. One vector operation tests all covers of a run.
#pragma once

#include "carchase_core/traffic/reservation.hpp"

namespace carchase {

inline float round_down(double time) {
  return static_cast<float>(time * (time > 0 ? 1 - 2e-7 : 1 + 2e-7));
}
inline float round_up(double time) { return -round_down(-time); }

// Starts loading an item into the processor's cache. The table of a large fleet does not fit in
// that cache, and prefetching lets several loads proceed in parallel.
template <class Item>
[[gnu::always_inline]] inline void prefetch(const Item& item) {
  constexpr std::size_t kCacheLine = 64;
  const char* const bytes = reinterpret_cast<const char*>(&item);
  for (std::size_t at = 0; at < sizeof item; at += kCacheLine) __builtin_prefetch(bytes + at);
  __builtin_prefetch(bytes + sizeof item - 1);
}

// A query for a box and a span of time, in single precision like a run.
struct Probe {
  float x, y, cos, sin, half_length, half_width, begin, end;

  Probe() = default;
  Probe(const Box& box, double from, double until)
      : x(float(box.x)),
        y(float(box.y)),
        cos(float(box.cos)),
        sin(float(box.sin)),
        half_length(float(box.half_length)),
        half_width(float(box.half_width)),
        begin(round_down(from)),
        end(round_up(until)) {}
};

struct ReservationRun {
  static constexpr int kLanes = 4;
  using Floats = float __attribute__((vector_size(4 * kLanes)));
  using Ints = int __attribute__((vector_size(4 * kLanes)));

  // Takes reservations from `from` onwards, stopping before `last`, for as long as they lie close
  // together. Their covers are grown by `padding`. Sets `bounds` to a box round all of the covers.
  ReservationRun(const Reservation* from, const Reservation* last, double padding, Box& bounds);

  // Returns a bit for each reservation whose cover touches the probe in space and time. It uses the
  // separating-axis test.
  unsigned touching(const Probe& probe) const {
    const auto abs = [](Floats value) { return Floats(Ints(value) & 0x7fffffff); };
    const Floats dx = x - probe.x, dy = y - probe.y;
    const Floats along = abs(probe.cos * cos + probe.sin * sin);
    const Floats across = abs(probe.cos * sin - probe.sin * cos);
    const Ints touches = (end > probe.begin) & (begin < probe.end) &
                         (abs(probe.cos * dx + probe.sin * dy) <
                          probe.half_length + along * half_length + across * half_width) &
                         (abs(probe.cos * dy - probe.sin * dx) <
                          probe.half_width + across * half_length + along * half_width) &
                         (abs(cos * dx + sin * dy) <
                          half_length + along * probe.half_length + across * probe.half_width) &
                         (abs(cos * dy - sin * dx) <
                          half_width + across * probe.half_length + along * probe.half_width) &
                         Ints{1, 2, 4, 8};
    return touches[0] | touches[1] | touches[2] | touches[3];
  }

  // Each reservation has one vector lane. An unused lane ends at minus infinity, so it never
  // matches.
  Floats x{}, y{}, cos{}, sin{}, half_length{}, half_width{}, begin{}, end{};
  const Reservation* first;
  int robot, size = 0;
};

}  // namespace carchase
