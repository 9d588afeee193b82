#pragma once

#include "solve/price/vectors.hpp"

// How both price kernels choose among pairs. See vectors.hpp for why the namespace has no name.

namespace bmdp {
namespace {

constexpr double kUnbounded = __builtin_inf();

/// What a cost comes to at each price. A free action at an infinite price would give NaN, which the
/// comparison makes 0.
inline Vector charge(double cost, Vector price) {
  return greater(cost * price, Vector{});
}

/// Actions whose net values differ by rounding alone are tied, and the cheaper wins.
inline Vector lowest_tied_with(Vector net) {
  constexpr double kTie = 0x1p-48;
  return net - kTie * greater(net, -net);
}

/// The slot of a state that has no action.
constexpr double kNoPlace = 0xffff;

/// Writes vector `v` of a state's slots.
inline void store_slots(Vector places, std::uint16_t* slots, std::int64_t state, int v) {
  typedef std::int32_t Integers __attribute__((vector_size(4 * kWidth)));
  typedef std::uint16_t Slots __attribute__((vector_size(2 * kWidth)));
  const Slots narrow = __builtin_convertvector(__builtin_convertvector(places, Integers), Slots);
  __builtin_memcpy(slots + state * kLanes + v * kWidth, &narrow, sizeof narrow);
}

}  // namespace
}  // namespace bmdp
