#pragma once

#include <cstdint>

// This header is compiled for several instruction sets, so it holds no function that the linker
// could share between them.

namespace bmdp {

/// The number of prices in a block. Each has one SIMD lane, and together they fill a cache line.
inline constexpr int kLanes = 8;

struct alignas(64) Lanes {
  double lane[kLanes];
};

/// A net value, which is value less price times spend, and the spend of the policy that reaches it.
/// They lie side by side, since two neighbouring cache lines cost little more to fetch than one.
struct alignas(2 * sizeof(Lanes)) NetAndSpend {
  Lanes net, spend;
};

/// In place of a deficit, this marks a *leader*: a pair whose net value and spend are both worked
/// out. Every pair starts as one, and stays one for as long as it is best in some lane.
inline constexpr double kLeading = -1;

/// One stage's backup at a block of prices, for a model in which each pair has its own row.
///
/// Spend is counted above the least that the state must spend. That keeps price times spend no
/// larger than the gain, so nothing cancels, and lets an infinite price mean "spend least".
struct PriceStep {
  Lanes price;
  double discount, spend_discount;

  const std::int64_t* first_pair;
  const std::int32_t* state_of;  ///< Each pair's state.
  const std::int64_t* first_transition;
  const std::int32_t* successor;
  const double* probability;
  const double* reward;
  const double* extra_cost;  ///< What each pair adds to the least spend; negative to skip it.

  const NetAndSpend* next;  ///< For each state, at the next stage.
  NetAndSpend* now;         ///< A state that has no pair worth trying is left as it is.
  std::uint16_t* slots;     ///< For each state and lane, the action chosen; null if not wanted.

  /// For each pair, a lower bound on its deficit: how far it trails its state's best pair, in the
  /// lane where that is least after scaling by `deficit_weight`. A pair whose deficit outlasts this
  /// backup cannot be best, and is skipped. See `ActionElimination`.
  double* deficit;
  Lanes deficit_weight;
  double deficit_rescale;  ///< Converts deficits from the last backup's weights to these.
  /// In this backup a deficit shrinks by at most `drift` plus `price_fall` times the pair's extra
  /// cost.
  double drift, price_fall;

  bool prefetch;  ///< Whether the states' arrays are too large for the cache.
};

/// One thread's buffers, for `capacity` pairs, and the changes in net value that it has seen.
struct PriceScratch {
  std::int64_t capacity;                ///< No less than the pairs of any one state.
  std::int64_t *leaders, *challengers;  ///< Each has room for one pair more.
  NetAndSpend* worths;                  ///< For each leader.
  /// The range of the changes in net value, and its largest size, over the states so far.
  Lanes least_change, most_change, largest;
};

/// Backs up the states from `first` to `last` - 1.
using PriceKernel = void(const PriceStep&, std::int64_t first, std::int64_t last, PriceScratch&);

PriceKernel price_kernel_portable, price_kernel_avx2, price_kernel_avx512;

}  // namespace bmdp
