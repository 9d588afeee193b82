#pragma once

#include <cstdint>

// This header is compiled for several instruction sets, so it holds no function that the linker
// could share between them.

namespace bmdp {

/// The prices in a block: one cache line of doubles.
inline constexpr int kLanes = 8;

struct alignas(64) Lanes {
  double lane[kLanes];
};

/// One stage's backup at a block of prices.
///
/// Spend is counted above the least that the state must spend. That keeps price times spend no
/// larger than the gain, so nothing cancels, and lets an infinite price mean "spend least".
struct PriceStep {
  Lanes price;
  double discount, spend_discount;

  const std::int64_t* first_pair;
  const std::int64_t* first_transition;
  const std::int32_t* successor;
  const double* probability;
  const double* reward;
  const double* extra_cost;  ///< What each pair adds to the least spend; negative to skip it.

  const Lanes* next_net;    ///< For each state, value less price times spend.
  const Lanes* next_spend;  ///< For each state, the spend of the policy that reaches `next_net`.
  Lanes* net;
  Lanes* spend;
  std::uint16_t* slots;  ///< For each state and lane, the action chosen; null if not wanted.
};

/// Backs up states `first` to `last` - 1. `scratch` has room for the pairs of any one state.
using PriceKernel = void(const PriceStep&, std::int64_t first, std::int64_t last, Lanes* scratch);

PriceKernel price_kernel_portable, price_kernel_avx2, price_kernel_avx512;

}  // namespace bmdp
