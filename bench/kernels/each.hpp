#pragma once

#include <benchmark/benchmark.h>

/// Reports the time for each of the `count` things that one iteration handles.
inline void time_each(benchmark::State& state, const char* thing, double count) {
  using benchmark::Counter;
  state.counters[thing] = Counter(count, Counter::kIsIterationInvariantRate | Counter::kInvert);
}
