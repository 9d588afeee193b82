// Compiled once for each CPU path, with BMDP_KERNEL naming the function. Lanes never mix, sums run
// in one order and nothing is fused, so every path gives the same bits.

#include "solve/price/kernel.hpp"

#include "solve/price/vectors.hpp"

namespace bmdp {
namespace {

/// Store each deficit slightly too small, so that rounding can never skip a winning action.
constexpr double kDeficitKept = 1 - 1e-6;
// Caps a deficit, so that an overflow cannot skip a pair for ever. The unit is about what a pair
// can gain in one backup.
constexpr double kLargestDeficit = 1e9;

double least_lane(Vector x) {
  typedef double Two __attribute__((vector_size(16)));
  Two least = {x[0], x[1]};
  for (int lane = 2; lane < kWidth; lane += 2) least = lesser(least, Two{x[lane], x[lane + 1]});
  return lesser(least[0], least[1]);
}

void fill(Lanes* rows, std::int64_t first, std::int64_t last, double value) {
  for (std::int64_t state = first; state < last; ++state) {
    FOR_VECTORS vectors(rows[state])[v] = spread(value);
  }
}

/// For each listed pair in turn, calls `use(i, sum)` with the mean of `rows` over its successors.
template <bool kPrefetch, class Use>
[[gnu::always_inline]] inline void expect(const PriceStep& step, const std::int64_t* pairs,
                                          std::int64_t count, const Lanes* rows, Use use) {
  // How many pairs ahead to prefetch: about as many cache misses as a core can have in flight.
  constexpr std::int64_t kAhead = 6;
  for (std::int64_t i = kPrefetch ? -kAhead : 0; i < count; ++i) {
    if (kPrefetch && i + kAhead < count) {
      // Skipped pairs make the reads of the model's arrays irregular, so the processor cannot
      // prefetch them by itself.
      const std::int64_t far = pairs[i + 3 * kAhead < count ? i + 3 * kAhead : count - 1];
      __builtin_prefetch(step.successor + step.first_transition[far + 1]);
      const std::int64_t* row = step.first_transition + pairs[i + kAhead];
      __builtin_prefetch(step.probability + row[0]);
      __builtin_prefetch(step.probability + row[1]);
      for (std::int64_t t = row[0]; t < row[1]; ++t) __builtin_prefetch(rows + step.successor[t]);
    }
    if (i < 0) continue;
    const std::int64_t* row = step.first_transition + pairs[i];
    Vector sum[kVectors] = {};
#pragma GCC unroll 2
    for (std::int64_t t = row[0]; t < row[1]; ++t) {
      const Vector* next = vectors(rows[step.successor[t]]);
      FOR_VECTORS sum[v] += step.probability[t] * next[v];
    }
    use(i, sum);
  }
}

// The passes are flat loops over lists of pairs, so that no branch depends on which action wins,
// and reads can be prefetched.

/// Shrinks each pair's deficit by the most that it can gain in this backup. Lists the pairs that
/// have none left, and so might win, and returns their number.
std::int64_t list_contenders(const PriceStep& step, std::int64_t begin, std::int64_t end,
                             std::int64_t* pairs) {
  const double rescale = step.deficit_rescale, drift = step.drift, fall = step.price_fall;
  const double* const costs = step.extra_cost;
  double* const deficits = step.deficit;
  for (std::int64_t pair = begin; pair < end; ++pair) {
    const double deficit = deficits[pair] * rescale - (drift + fall * costs[pair]);
    const double unless_skipped = deficit > 0 ? deficit : 0;  // This also turns a NaN into 0.
    deficits[pair] = costs[pair] < 0 ? 1 : unless_skipped;
  }
  std::int64_t count = 0;
  for (std::int64_t pair = begin; pair < end; ++pair) {
    pairs[count] = pair;
    count += deficits[pair] <= 0;
  }
  return count;
}

/// Sets the net value of states with no action to 0, and records the range of the changes in net
/// value.
void note_changes(const PriceStep& step, std::int64_t first, std::int64_t last,
                  PriceScratch& seen) {
  Lanes* const nets = step.net;
  const Lanes* const next_nets = step.next_net;
  FOR_VECTORS {
    Vector least = vectors(seen.least_change)[v], most = vectors(seen.most_change)[v];
    Vector largest = vectors(seen.largest)[v];
    for (std::int64_t state = first; state < last; ++state) {
      Vector net = vectors(nets[state])[v];
      vectors(nets[state])[v] = net = net > -kUnbounded ? net : Vector{};
      const Vector change = net - vectors(next_nets[state])[v];
      least = lesser(least, change);
      most = greater(most, change);
      largest = greater(largest, greater(net, -net));
    }
    vectors(seen.least_change)[v] = least;
    vectors(seen.most_change)[v] = most;
    vectors(seen.largest)[v] = largest;
  }
}

template <bool kPrefetch>
void net_pass(const PriceStep step, std::int64_t first, std::int64_t last, PriceScratch& scratch) {
  std::int64_t* const pairs = scratch.pairs;
  Lanes* const pair_nets = scratch.pair_nets;
  const std::int64_t count =
      list_contenders(step, step.first_pair[first], step.first_pair[last], pairs);
  fill(step.net, first, last, -kUnbounded);
  expect<kPrefetch>(step, pairs, count, step.next_net, [&](std::int64_t i, const Vector* sum) {
    const std::int64_t pair = pairs[i];
    const double cost = step.extra_cost[pair], reward = step.reward[pair];
    Vector* best = vectors(step.net[step.state_of[pair]]);
    FOR_VECTORS {
      const Vector net = reward + step.discount * sum[v] - charge(cost, vectors(step.price)[v]);
      vectors(pair_nets[i])[v] = net;
      best[v] = greater(net, best[v]);
    }
  });

  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t pair = pairs[i];
    const Vector* best = vectors(step.net[step.state_of[pair]]);
    Vector deficit = spread(kLargestDeficit);
    int wins = 0;
    FOR_VECTORS {
      const Vector behind = lowest_tied_with(best[v]) - vectors(pair_nets[i])[v];
      deficit = lesser(deficit, behind * vectors(step.deficit_weight)[v]);
      wins |= not_positive(behind) << (v * kWidth);
    }
    step.deficit[pair] = least_lane(deficit) * kDeficitKept;
    step.wins[pair] = static_cast<std::uint8_t>(wins);  // A skipped pair's is already 0.
  }
  note_changes(step, first, last, scratch);
}

template <bool kPrefetch>
void spend_pass(const PriceStep step, std::int64_t first, std::int64_t last, std::int64_t* pairs) {
  std::int64_t count = 0;
  for (std::int64_t pair = step.first_pair[first], end = step.first_pair[last]; pair < end;
       ++pair) {
    pairs[count] = pair;
    count += step.wins[pair] != 0;
  }
  fill(step.spend, first, last, kUnbounded);
  expect<kPrefetch>(step, pairs, count, step.next_spend, [&](std::int64_t i, const Vector* sum) {
    const std::int64_t pair = pairs[i], state = step.state_of[pair];
    const Vector cost = spread(step.extra_cost[pair]);
    const Bits wins = Bits{} + step.wins[pair];
    Vector* spend = vectors(step.spend[state]);
    FOR_VECTORS {
      const Vector needs = cost + step.spend_discount * sum[v];
      const Bits take = ((wins & lane_bits(v)) == lane_bits(v)) & (needs < spend[v]);
      spend[v] = take ? needs : spend[v];
      for (int lane = 0; step.slots && lane < kWidth; ++lane) {
        std::uint16_t& slot = step.slots[state * kLanes + v * kWidth + lane];
        if (take[lane]) slot = static_cast<std::uint16_t>(pair - step.first_pair[state]);
      }
    }
  });
  for (std::int64_t state = first; state < last; ++state) {
    if (step.spend[state].lane[0] == kUnbounded) step.spend[state] = {};  // It has no action.
  }
}

/// Makes the passes over as many states at a time as the scratch buffers have room for.
template <bool kPrefetch>
void pass_over_states(const PriceStep& step, Pass pass, std::int64_t first, std::int64_t last,
                      PriceScratch& scratch) {
  for (std::int64_t end; first < last; first = end) {
    end = first + scratch.capacity < last ? first + scratch.capacity : last;
    while (step.first_pair[end] - step.first_pair[first] > scratch.capacity)
      end = first + (end - first) / 2;
    if (pass != Pass::spend) net_pass<kPrefetch>(step, first, end, scratch);
    if (pass != Pass::net) spend_pass<kPrefetch>(step, first, end, scratch.pairs);
  }
}

}  // namespace

void BMDP_KERNEL(const PriceStep& step, Pass pass, std::int64_t first, std::int64_t last,
                 PriceScratch& scratch) {
  (step.prefetch ? pass_over_states<true> : pass_over_states<false>)(step, pass, first, last,
                                                                     scratch);
}

}  // namespace bmdp
