// Compiled once for each CPU path, with BMDP_KERNEL naming the function. Lanes never mix, sums run
// in one order and nothing is fused, so every path gives the same bits.

#include "solve/price/kernel.hpp"

#include "solve/price/choice.hpp"

namespace bmdp {
namespace {

/// Store each deficit slightly too small, so that rounding can never skip a winning action.
constexpr double kDeficitKept = 1 - 1e-6;
// Caps a deficit, so that an overflow cannot skip a pair for ever. The unit is about what a pair
// can gain in one backup.
constexpr double kLargestDeficit = 1e9;

/// How many pairs ahead to prefetch: enough to keep the memory busy.
constexpr std::int64_t kAhead = 12;
/// How many bytes ahead of those to prefetch the model's own arrays.
constexpr std::uintptr_t kFarAhead = 2048;

struct PairList {
  std::int64_t* pairs;
  std::int64_t count;
};

double least_lane(Vector x) {
  typedef double Two __attribute__((vector_size(16)));
  Two least = {x[0], x[1]};
  for (int lane = 2; lane < kWidth; lane += 2) least = lesser(least, Two{x[lane], x[lane + 1]});
  return lesser(least[0], least[1]);
}

/// Infinity if `condition` holds, and otherwise minus infinity. It resets a running best at a
/// state's first pair without a branch, which would be hard to predict.
Vector unbounded_if(bool condition) {
  static constexpr double kEnds[] = {-kUnbounded, kUnbounded};
  return spread(kEnds[condition]);
}

/// Prefetches what lies well past an item, which may be beyond its array.
void prefetch_past(const void* item) {
  __builtin_prefetch(
      reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(item) + kFarAhead));
}

// The passes are flat loops over lists of pairs, so that no branch depends on which action wins,
// and reads can be prefetched.

/// Shrinks each pair's deficit by the most that it can gain in this backup. Lists the leaders, and
/// the challengers: the other pairs that have no deficit left, and so might win.
///
/// In a model that is too large for the cache, the challengers count as leaders. One pass then
/// reads the model, which gains more than the sums that a second would save.
void list_contenders(const PriceStep& step, std::int64_t begin, std::int64_t end, PairList& leaders,
                     PairList& challengers) {
  const double rescale = step.deficit_rescale, drift = step.drift, fall = step.price_fall;
  const double* const costs = step.extra_cost;
  double* const deficits = step.deficit;
  const double used_up = step.prefetch ? kLeading : 0;
  for (std::int64_t pair = begin; pair < end; ++pair) {
    const double deficit = deficits[pair] * rescale - (drift + fall * costs[pair]);
    const double left = deficit > 0 ? deficit : used_up;  // A NaN is used up too.
    deficits[pair] = costs[pair] < 0 ? 1 : deficits[pair] < 0 ? kLeading : left;
  }
  std::int64_t pair = begin, leading = 0, challenging = 0;
#ifdef __AVX512F__
  for (Bits numbers = Bits{0, 1, 2, 3, 4, 5, 6, 7} + pair; pair + kWidth <= end; pair += kWidth) {
    const __m512d deficit = _mm512_loadu_pd(deficits + pair);
    const auto append = [&](std::int64_t* list, __mmask8 which) {
      _mm512_storeu_si512(list, _mm512_maskz_compress_epi64(which, __m512i(numbers)));
      return __builtin_popcount(which);
    };
    leading += append(leaders.pairs + leading, _mm512_cmp_pd_mask(deficit, Vector{}, _CMP_LT_OQ));
    challenging +=
        append(challengers.pairs + challenging, _mm512_cmp_pd_mask(deficit, Vector{}, _CMP_EQ_OQ));
    numbers += kWidth;
  }
#endif
  for (; pair < end; ++pair) {
    leaders.pairs[leading] = challengers.pairs[challenging] = pair;
    leading += deficits[pair] < 0;
    challenging += deficits[pair] == 0;
  }
  leaders.count = leading;
  challengers.count = challenging;
}

/// Asks the memory for what the pair at `i + kAhead` in a list will read.
[[gnu::always_inline]] inline void fetch_ahead(const PriceStep& step, PairList list,
                                               std::int64_t i) {
  if (i + kAhead >= list.count) return;
  const std::int64_t pair = list.pairs[i + kAhead], *row = step.first_transition + pair;
  // Skipped pairs make the reads of the model's arrays irregular, so the processor does not
  // prefetch them well by itself.
  prefetch_past(row);
  prefetch_past(step.reward + pair);
  prefetch_past(step.state_of + pair);
  prefetch_past(step.successor + row[0]);
  prefetch_past(step.probability + row[0]);
  prefetch_past(step.probability + row[1]);
  for (std::int64_t t = row[0]; t < row[1]; ++t) {
    __builtin_prefetch(&step.next[step.successor[t]].net);
    __builtin_prefetch(&step.next[step.successor[t]].spend);
  }
}

/// Sets a pair's net value and, if `kSpend`, its spend.
template <bool kSpend>
[[gnu::always_inline]] inline void work_out(const PriceStep& step, std::int64_t pair, Vector* net,
                                            Vector* spend) {
  FOR_VECTORS net[v] = spend[v] = Vector{};
  const std::int64_t end = step.first_transition[pair + 1];
#pragma GCC unroll 2
  for (std::int64_t t = step.first_transition[pair]; t < end; ++t) {
    const NetAndSpend& next = step.next[step.successor[t]];
    FOR_VECTORS net[v] += step.probability[t] * vectors(next.net)[v];
    FOR_VECTORS if (kSpend) spend[v] += step.probability[t] * vectors(next.spend)[v];
  }
  const double cost = step.extra_cost[pair];
  FOR_VECTORS {
    net[v] = step.reward[pair] + step.discount * net[v] - charge(cost, vectors(step.price)[v]);
    spend[v] = cost + step.spend_discount * spend[v];
  }
}

/// Works out the listed pairs, and gives each of their states the highest net value.
template <bool kPrefetch>
void find_best_nets(const PriceStep& given, PairList list, NetAndSpend* worths) {
  const PriceStep step = given;  // No store can change a copy, so it stays in registers.
  for (std::int64_t i = -kAhead; kPrefetch && i < 0; ++i) fetch_ahead(step, list, i);
  Vector best[kVectors] = {};
  for (std::int64_t i = 0, latest = -1; i < list.count; ++i) {
    if (kPrefetch) fetch_ahead(step, list, i);
    const std::int64_t pair = list.pairs[i], state = step.state_of[pair];
    const Vector ceiling = unbounded_if(state == latest);
    latest = state;
    Vector net[kVectors], spend[kVectors];
    work_out<true>(step, pair, net, spend);
    FOR_VECTORS {
      vectors(worths[i].net)[v] = net[v];
      vectors(worths[i].spend)[v] = spend[v];
      vectors(step.now[state].net)[v] = best[v] = greater(net[v], lesser(best[v], ceiling));
    }
    if (kPrefetch) __builtin_prefetch(&step.now[state].spend, 1);
  }
}

/// Sets how far a pair is `behind` its state's best, and returns whether it is best or tied in some
/// lane.
[[gnu::always_inline]] inline bool leads(const PriceStep& step, std::int64_t state,
                                         const Vector* net, Vector* behind) {
  const Vector* best = vectors(step.now[state].net);
  int wins = 0;
  FOR_VECTORS wins |= not_positive(behind[v] = lowest_tied_with(best[v]) - net[v]);
  return wins != 0;
}

[[gnu::always_inline]] inline double deficit_of(const PriceStep& step, const Vector* behind) {
  Vector deficit = spread(kLargestDeficit);
  FOR_VECTORS deficit = lesser(deficit, behind[v] * vectors(step.deficit_weight)[v]);
  return least_lane(deficit) * kDeficitKept;
}

/// Of the pairs that are tied with their state's best, chooses the cheapest and then the earliest.
/// So the choice does not depend on which other pairs are listed. Those get a deficit.
template <bool kSlots>
void choose(const PriceStep& given, PairList list, NetAndSpend* worths) {
  const PriceStep step = given;
  Vector least[kVectors] = {}, places[kVectors] = {};
  std::int64_t losers = 0;  // They move to the front of both lists.
  for (std::int64_t i = 0, latest = -1; i < list.count; ++i) {
    const std::int64_t pair = list.pairs[losers] = list.pairs[i], state = step.state_of[pair];
    const Vector floor = unbounded_if(state != latest);
    latest = state;
    Vector behind[kVectors];
    const bool wins = leads(step, state, vectors(worths[i].net), behind);
    FOR_VECTORS {
      const Vector before = greater(least[v], floor);
      const Vector spend = behind[v] <= 0 ? vectors(worths[i].spend)[v] : spread(kUnbounded);
      vectors(step.now[state].spend)[v] = least[v] = lesser(spend, before);
      vectors(worths[losers].net)[v] = behind[v];
      if (!kSlots) continue;
      places[v] = spend < before ? spread(pair - step.first_pair[state]) : places[v];
      store_slots(places[v], step.slots, state, v);
    }
    losers += !wins;
  }
  for (std::int64_t i = 0; i < losers; ++i) {
    step.deficit[list.pairs[i]] = deficit_of(step, vectors(worths[i].net));
  }
}

/// Backs up the leaders' states with those pairs alone.
void follow_leaders(const PriceStep& step, PairList leaders, NetAndSpend* worths) {
  (step.prefetch ? find_best_nets<true> : find_best_nets<false>)(step, leaders, worths);
  (step.slots ? choose<true> : choose<false>)(step, leaders, worths);
}

/// Few challengers win, so only their net values are summed. One that wins becomes a leader, and
/// its state is backed up again.
void hear_challengers(const PriceStep& given, PairList challengers, PriceScratch& scratch) {
  const PriceStep step = given;
  std::int64_t winners = 0;  // They move to the front of the list.
  for (std::int64_t i = 0; i < challengers.count; ++i) {
    const std::int64_t pair = challengers.pairs[winners] = challengers.pairs[i];
    Vector net[kVectors], unused[kVectors], behind[kVectors];
    work_out<false>(step, pair, net, unused);
    const bool wins = leads(step, step.state_of[pair], net, behind);
    step.deficit[pair] = deficit_of(step, behind);
    winners += wins;
  }
  for (std::int64_t i = 0; i < winners; ++i) step.deficit[challengers.pairs[i]] = kLeading;

  PairList leaders{scratch.leaders, 0};
  for (std::int64_t i = 0, latest = -1; i < winners; ++i) {
    const std::int64_t state = step.state_of[challengers.pairs[i]];
    if (state == latest) continue;
    latest = state;
    for (std::int64_t pair = step.first_pair[state]; pair < step.first_pair[state + 1]; ++pair) {
      leaders.pairs[leaders.count] = pair;
      leaders.count += step.deficit[pair] < 0;
    }
  }
  follow_leaders(given, leaders, scratch.worths);
}

/// Records the range of the changes in net value.
void note_changes(const PriceStep step, std::int64_t first, std::int64_t last, PriceScratch& seen) {
  FOR_VECTORS {
    Vector least = vectors(seen.least_change)[v], most = vectors(seen.most_change)[v];
    Vector largest = vectors(seen.largest)[v];
    for (std::int64_t state = first; state < last; ++state) {
      const Vector net = vectors(step.now[state].net)[v];
      const Vector change = net - vectors(step.next[state].net)[v];
      least = lesser(least, change);
      most = greater(most, change);
      largest = greater(largest, greater(net, -net));
    }
    vectors(seen.least_change)[v] = least;
    vectors(seen.most_change)[v] = most;
    vectors(seen.largest)[v] = largest;
  }
}

}  // namespace

void BMDP_KERNEL(const PriceStep& step, std::int64_t first, std::int64_t last,
                 PriceScratch& scratch) {
  // Take as many states at a time as the scratch buffers have room for.
  for (std::int64_t end; first < last; first = end) {
    end = first + scratch.capacity < last ? first + scratch.capacity : last;
    while (step.first_pair[end] - step.first_pair[first] > scratch.capacity)
      end = first + (end - first) / 2;
    PairList leaders{scratch.leaders, 0}, challengers{scratch.challengers, 0};
    list_contenders(step, step.first_pair[first], step.first_pair[end], leaders, challengers);
    follow_leaders(step, leaders, scratch.worths);
    hear_challengers(step, challengers, scratch);
    note_changes(step, first, end, scratch);
  }
}

}  // namespace bmdp
