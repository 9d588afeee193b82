// Compiled once for each CPU path, with BMDP_KERNEL naming the function. Lanes never mix, sums run
// in one order and nothing is fused, so every path gives the same bits.

#include "solve/price_kernel.hpp"

namespace bmdp {
namespace {

#if defined(__AVX512F__)
constexpr int kWidth = 8;
#elif defined(__AVX2__)
constexpr int kWidth = 4;
#else
constexpr int kWidth = 2;
#endif
constexpr int kVectors = kLanes / kWidth;

typedef double Vector __attribute__((vector_size(8 * kWidth), may_alias));

using Bits = decltype(Vector{} < Vector{});

/// Actions whose net values are closer than this fraction are tied, and the cheaper wins.
constexpr double kTie = 0x1p-48;
/// A lag is noted a little short, which covers the rounding of all that is later taken from it.
constexpr double kLagKept = 1 - 1e-6;
constexpr double kInfinity = __builtin_inf();

const Vector* vectors(const Lanes& lanes) {
  return reinterpret_cast<const Vector*>(&lanes);
}
Vector* vectors(Lanes& lanes) {
  return reinterpret_cast<Vector*>(&lanes);
}

#define FOR_VECTORS _Pragma("GCC unroll 4") for (int v = 0; v < kVectors; ++v)

Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}
Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}

using Entry = PriceScratch::Entry;

/// For each entry in turn, calls `use(i, sum)` with the mean of `rows` over its successors.
template <bool kPrefetch, class Use>
[[gnu::always_inline]] inline void expect(const PriceStep& step, const Entry* entries,
                                          std::int64_t count, const Lanes* rows, Use use) {
  constexpr std::int64_t kAhead = 6;  // Pairs: about as many lines as a core can wait for.
  for (std::int64_t i = kPrefetch ? -kAhead : 0; i < count; ++i) {
    if (kPrefetch && i + 3 * kAhead < count) {
      const std::int64_t t = step.first_transition[entries[i + 3 * kAhead].pair];
      __builtin_prefetch(step.successor + t, 0, 0);
      __builtin_prefetch(step.probability + t, 0, 0);
      __builtin_prefetch(step.probability + step.first_transition[entries[i + 3 * kAhead].pair + 1], 0, 0);
    }
    if (kPrefetch && i + kAhead < count) {
      const std::int64_t* row = step.first_transition + entries[i + kAhead].pair;
      for (std::int64_t t = row[0]; t < row[1]; ++t) __builtin_prefetch(rows + step.successor[t]);
    }
    if (i < 0) continue;
    const std::int64_t* row = step.first_transition + entries[i].pair;
    Vector sum[kVectors] = {};
#pragma GCC unroll 2
    for (std::int64_t t = row[0]; t < row[1]; ++t) {
      const Vector* next = vectors(rows[step.successor[t]]);
      FOR_VECTORS sum[v] += step.probability[t] * next[v];
    }
    use(i, sum);
  }
}

/// Each lane's own bit, for vector `v`.
Bits lane_bits(int v) {
  Bits bits;
  for (int lane = 0; lane < kWidth; ++lane) bits[lane] = 1 << (v * kWidth + lane);
  return bits;
}

// The passes are flat loops over lists, so that no branch depends on which action wins, and reads
// can be asked for ahead.

template <bool kPrefetch>
void net_pass(const PriceStep step, std::int64_t first, std::int64_t last, PriceScratch& scratch) {
  Entry* const entries = scratch.entries;
  Lanes* const offers = scratch.offers;
  std::int64_t contenders = 0;
  for (std::int64_t state = first; state < last; ++state) {
    const std::int64_t end = step.first_pair[state + 1];
    for (std::int64_t pair = step.first_pair[state]; pair < end; ++pair) {
      const double cost = step.extra_cost[pair];
      const double lag = step.lag[pair] -= step.drift + step.price_fall * cost;
      entries[contenders] = {pair, state};
      contenders += (cost >= 0) & !(lag > 0);
    }
    FOR_VECTORS vectors(step.net[state])[v] = Vector{} - kInfinity;
  }

  expect<kPrefetch>(step, entries, contenders, step.next_net, [&](std::int64_t i, Vector* sum) {
    const Entry entry = entries[i];
    const Vector cost = step.extra_cost[entry.pair] - Vector{};
    const double reward = step.reward[entry.pair];
    Vector* best = vectors(step.net[entry.state]);
    FOR_VECTORS {
      const Vector charge = cost > 0 ? cost * vectors(step.price)[v] : cost;  // Never 0 * infinity.
      const Vector net = reward + step.discount * sum[v] - charge;
      vectors(offers[i])[v] = net;
      best[v] = greater(net, best[v]);
    }
  });

  for (std::int64_t i = 0; i < contenders; ++i) {
    const Entry entry = entries[i];
    Vector lag = Vector{} + kInfinity;
    Bits wins{};
    FOR_VECTORS {
      const Vector best = vectors(step.net[entry.state])[v];
      const Vector behind = best - kTie * greater(best, -best) - vectors(offers[i])[v];
      lag = lesser(lag, behind);
      wins |= (behind <= 0) & lane_bits(v);
    }
    double least = lag[0];
    std::int64_t mask = wins[0];
    for (int lane = 1; lane < kWidth; ++lane) {
      least = lag[lane] < least ? lag[lane] : least;
      mask |= wins[lane];
    }
    step.lag[entry.pair] = least * kLagKept;
    step.wins[entry.pair] = static_cast<std::uint8_t>(mask);  // One that trails keeps its 0.
  }

  FOR_VECTORS {
    Vector least = vectors(scratch.least_change)[v], most = vectors(scratch.most_change)[v];
    Vector largest = vectors(scratch.largest)[v];
    for (std::int64_t state = first; state < last; ++state) {
      Vector net = vectors(step.net[state])[v];
      vectors(step.net[state])[v] = net = net > -kInfinity ? net : Vector{};  // If it has no action.
      const Vector change = net - vectors(step.next_net[state])[v];
      least = lesser(least, change);
      most = greater(most, change);
      largest = greater(largest, greater(net, -net));
    }
    vectors(scratch.least_change)[v] = least;
    vectors(scratch.most_change)[v] = most;
    vectors(scratch.largest)[v] = largest;
  }
}

template <bool kPrefetch>
void spend_pass(const PriceStep step, std::int64_t first, std::int64_t last, Entry* entries) {
  std::int64_t winners = 0;
  for (std::int64_t state = first; state < last; ++state) {
    const std::int64_t before = winners, end = step.first_pair[state + 1];
    for (std::int64_t pair = step.first_pair[state]; pair < end; ++pair) {
      entries[winners] = {pair, state};
      winners += step.wins[pair] != 0;
    }
    FOR_VECTORS vectors(step.spend[state])[v] = Vector{} + (winners > before ? kInfinity : 0);
  }

  expect<kPrefetch>(step, entries, winners, step.next_spend, [&](std::int64_t i, Vector* sum) {
    const Entry entry = entries[i];
    const double cost = step.extra_cost[entry.pair];
    const Bits wins = Bits{} + step.wins[entry.pair];
    Vector* spend = vectors(step.spend[entry.state]);
    FOR_VECTORS {
      const Vector needs = cost + step.spend_discount * sum[v];
      const Bits take = ((wins & lane_bits(v)) != 0) & (needs < spend[v]);
      spend[v] = take ? needs : spend[v];
      for (int lane = 0; step.slots && lane < kWidth; ++lane) {
        std::uint16_t& slot = step.slots[entry.state * kLanes + v * kWidth + lane];
        if (take[lane]) slot = static_cast<std::uint16_t>(entry.pair - step.first_pair[entry.state]);
      }
    }
  });
}

}  // namespace

void BMDP_KERNEL(const PriceStep& step, Pass pass, std::int64_t first, std::int64_t last,
                 PriceScratch& scratch) {
  for (std::int64_t end; first < last; first = end) {
    end = first + scratch.capacity < last ? first + scratch.capacity : last;
    while (step.first_pair[end] - step.first_pair[first] > scratch.capacity) end = first + (end - first) / 2;
    if (pass == Pass::net) {
      (step.prefetch ? net_pass<true> : net_pass<false>)(step, first, end, scratch);
    } else {
      (step.prefetch ? spend_pass<true> : spend_pass<false>)(step, first, end, scratch.entries);
    }
  }
}

}  // namespace bmdp
