// Compiled once for each CPU path, with BMDP_KERNEL naming the function. Lanes never mix, sums run
// in one order and nothing is fused, so every path gives the same bits.

#include "solve/price_kernel.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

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
using Mask = decltype(Vector{} < Vector{});

/// Actions whose net values are closer than this fraction are tied, and the cheaper wins.
constexpr double kTie = 0x1p-48;
constexpr double kInfinity = __builtin_inf();

bool any(Mask mask) {
#if defined(__AVX512F__)
  return _mm512_test_epi64_mask(__m512i(mask), __m512i(mask));
#elif defined(__AVX2__)
  return _mm256_movemask_pd(__m256d(mask));
#elif defined(__x86_64__)
  return _mm_movemask_pd(__m128d(mask));
#else
  return mask[0] | mask[1];
#endif
}

const Vector* vectors(const Lanes& lanes) {
  return reinterpret_cast<const Vector*>(&lanes);
}
Vector* vectors(Lanes& lanes) {
  return reinterpret_cast<Vector*>(&lanes);
}

#define FOR_VECTORS _Pragma("GCC unroll 4") for (int v = 0; v < kVectors; ++v)

[[gnu::always_inline]] inline void expect(const PriceStep& step, std::int64_t pair,
                                          const Lanes* rows, Vector (&sum)[kVectors]) {
  FOR_VECTORS sum[v] = Vector{};
  for (auto t = step.first_transition[pair]; t < step.first_transition[pair + 1]; ++t) {
    const Vector* row = vectors(rows[step.successor[t]]);
    FOR_VECTORS sum[v] += step.probability[t] * row[v];
  }
}

// Net value alone picks the action, so spend is summed only for actions that win in some lane.
template <bool kRecord>
void back_up(const PriceStep step, std::int64_t first, std::int64_t last, Lanes* scratch) {
  for (std::int64_t state = first; state < last; ++state) {
    const std::int64_t begin = step.first_pair[state], end = step.first_pair[state + 1];
    Vector best[kVectors], sum[kVectors];
    FOR_VECTORS best[v] = Vector{} - kInfinity;
    for (std::int64_t pair = begin; pair < end; ++pair) {
      const double cost = step.extra_cost[pair];
      if (cost < 0) continue;
      expect(step, pair, step.next_net, sum);
      FOR_VECTORS {
        Vector net = step.reward[pair] + step.discount * sum[v];
        if (cost > 0) net -= cost * vectors(step.price)[v];  // The price may be infinite.
        vectors(scratch[pair - begin])[v] = net;
        best[v] = net > best[v] ? net : best[v];
      }
    }

    Vector net[kVectors], spend[kVectors], slot[kVectors];
    FOR_VECTORS {
      best[v] -= kTie * (best[v] < 0 ? -best[v] : best[v]);
      net[v] = Vector{};
      spend[v] = Vector{} + kInfinity;
      slot[v] = Vector{} + 0xffff;
    }
    for (std::int64_t pair = begin; pair < end; ++pair) {
      if (step.extra_cost[pair] < 0) continue;
      const Vector* offer = vectors(scratch[pair - begin]);
      Mask wins_somewhere{};
      FOR_VECTORS wins_somewhere |= offer[v] >= best[v];
      if (!any(wins_somewhere)) continue;
      expect(step, pair, step.next_spend, sum);
      FOR_VECTORS {
        const Vector needs = step.extra_cost[pair] + step.spend_discount * sum[v];
        const Mask take = (offer[v] >= best[v]) & (needs < spend[v]);
        net[v] = take ? offer[v] : net[v];
        spend[v] = take ? needs : spend[v];
        if (kRecord) slot[v] = take ? Vector{} + static_cast<double>(pair - begin) : slot[v];
      }
    }

    FOR_VECTORS {
      vectors(step.net[state])[v] = net[v];
      vectors(step.spend[state])[v] = spend[v] < kInfinity ? spend[v] : Vector{};
      for (int i = 0; kRecord && i < kWidth; ++i) {
        step.slots[state * kLanes + v * kWidth + i] = static_cast<std::uint16_t>(slot[v][i]);
      }
    }
  }
}

}  // namespace

void BMDP_KERNEL(const PriceStep& step, std::int64_t first, std::int64_t last, Lanes* scratch) {
  (step.slots ? back_up<true> : back_up<false>)(step, first, last, scratch);
}

}  // namespace bmdp
