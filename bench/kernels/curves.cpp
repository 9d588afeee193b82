// The merge, the hull and pruning, for each segment. Inputs change from one iteration to the next,
// since a branch predictor would learn a single one by heart.

#include <algorithm>
#include <cmath>

#include "curve/hull.hpp"
#include "curve/merge.hpp"
#include "curve/prune.hpp"
#include "each.hpp"
#include "tests/drawn.hpp"

namespace {

using namespace bmdp;

constexpr Index kSuccessors = 10, kSegmentsInAll = 1 << 17;

std::vector<std::vector<Point>> curves_of(Index segments) {
  Random random(1);
  std::vector<std::vector<Point>> curves(std::max(kSegmentsInAll / segments, 2 * kSuccessors));
  for (auto& curve : curves) curve = drawn::concave_curve(segments, random);
  return curves;
}

struct ByMerge {
  SegmentMerge merge;

  void operator()(std::span<const std::vector<Point>> curves, std::vector<Vertex>& sum) {
    merge.start({0, 0});
    for (const auto& curve : curves) merge.add(curve, 0.1, 0.09);
    merge.finish(0, sum);
  }
};

/// The plain way to the same result.
struct BySort {
  struct Segment {
    double slope, width, rise;
  };
  std::vector<Segment> segments;

  void operator()(std::span<const std::vector<Point>> curves, std::vector<Vertex>& sum) {
    segments.clear();
    Point at{0, 0};
    for (const auto& curve : curves) {
      at = {at.budget + 0.1 * curve[0].budget, at.value + 0.09 * curve[0].value};
      for (const Index i : Range{1, std::ssize(curve)}) {
        const double width = curve[i].budget - curve[i - 1].budget;
        const double rise = curve[i].value - curve[i - 1].value;
        segments.push_back({rise / width, 0.1 * width, 0.09 * rise});
      }
    }
    std::sort(segments.begin(), segments.end(),
              [](const Segment& a, const Segment& b) { return a.slope > b.slope; });
    sum.resize(segments.size() + 1);
    sum[0] = {at, 0};
    for (Vertex* out = sum.data(); const Segment& segment : segments) {
      *++out = {at = {at.budget + segment.width, at.value + segment.rise}, 0};
    }
  }
};

template <class Sum>
void sum_of_curves(benchmark::State& state) {
  const auto curves = curves_of(state.range(0));
  Sum add;
  std::vector<Vertex> sum, expected;
  add(std::span(curves).first(kSuccessors), sum);
  BySort()(std::span(curves).first(kSuccessors), expected);
  if (std::abs(sum[sum.size() / 2].value / expected[sum.size() / 2].value - 1) > 1e-9) {
    return state.SkipWithError("the merge and the sort disagree");
  }
  for (Random random; auto _ : state) {
    add(std::span(curves).subspan(random.below(std::ssize(curves) - kSuccessors), kSuccessors),
        sum);
    benchmark::DoNotOptimize(sum.data());
  }
  time_each(state, "segment", static_cast<double>(kSuccessors * state.range(0)));
}

void hull_of_two_curves(benchmark::State& state) {
  std::vector<std::vector<Vertex>> curves;
  for (const auto& curve : curves_of(state.range(0))) curves.push_back(hull_of(curve));
  std::vector<Vertex> both;
  for (Random random; auto _ : state) {
    const Index i = random.below(std::ssize(curves) - 1);
    merge_by_budget(curves[i], curves[i + 1], both);
    upper_hull(both);
    benchmark::DoNotOptimize(both.data());
  }
  time_each(state, "segment", 2.0 * state.range(0));
}

void pruning(benchmark::State& state) {
  std::vector<std::vector<Vertex>> curves;
  for (const auto& curve : curves_of(state.range(0))) curves.push_back(hull_of(curve));
  std::vector<Vertex> curve;
  for (Random random; auto _ : state) {
    curve = curves[random.below(std::ssize(curves))];
    benchmark::DoNotOptimize(prune(curve, 2.0 / state.range(0)));  // Keeps about a fifth.
  }
  time_each(state, "segment", static_cast<double>(state.range(0)));
}

BENCHMARK(sum_of_curves<ByMerge>)->RangeMultiplier(10)->Range(10, 10'000);
BENCHMARK(sum_of_curves<BySort>)->RangeMultiplier(10)->Range(10, 10'000);
BENCHMARK(hull_of_two_curves)->RangeMultiplier(10)->Range(10, 10'000);
BENCHMARK(pruning)->RangeMultiplier(10)->Range(10, 10'000);

}  // namespace
