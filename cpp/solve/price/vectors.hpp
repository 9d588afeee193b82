#pragma once

#include "solve/price/kernel.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

// The SIMD vectors of the CPU path that is being compiled. They are in an unnamed namespace, so
// that the linker cannot hand one path's function to another.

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

inline const Vector* vectors(const Lanes& lanes) {
  return reinterpret_cast<const Vector*>(&lanes);
}
inline Vector* vectors(Lanes& lanes) {
  return reinterpret_cast<Vector*>(&lanes);
}

#define FOR_VECTORS _Pragma("GCC unroll 4") for (int v = 0; v < kVectors; ++v)

template <class V>
V lesser(V a, V b) {
  return a < b ? a : b;
}
inline Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}

inline Vector spread(double x) {
  return x - Vector{};
}

/// For each lane of vector `v`, a mask with only that lane's bit set.
inline Bits lane_bits(int v) {
  Bits bits;
  for (int lane = 0; lane < kWidth; ++lane) bits[lane] = 1 << (v * kWidth + lane);
  return bits;
}

/// A bit for each lane that is at most 0.
inline int not_positive(Vector x) {
#if defined(__AVX512F__)
  return _mm512_cmp_pd_mask(x, Vector{}, _CMP_LE_OQ);
#elif defined(__AVX2__)
  return _mm256_movemask_pd(Vector(x <= 0));
#else
  return (x[0] <= 0) | (x[1] <= 0) << 1;
#endif
}

}  // namespace
}  // namespace bmdp
