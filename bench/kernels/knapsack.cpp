// The knapsack on one thread, for each option.

#include "allocate/knapsack.hpp"

#include "each.hpp"
#include "tests/drawn.hpp"

namespace {

using namespace bmdp;

void knapsack_of_concave_classes(benchmark::State& state) {
  constexpr Index kOptions = 10;
  const Index classes = state.range(0);
  std::vector<double> costs, values;
  for (Random random; std::ssize(costs) < classes * kOptions;) {
    const std::vector<Point> curve = drawn::concave_curve(kOptions, random);
    for (const Point& point : Curve(curve).subspan(1)) {
      costs.push_back(point.budget - curve[0].budget);
      values.push_back(point.value - curve[0].value);
    }
  }
  Team team;
  for (auto _ : state) {
    benchmark::DoNotOptimize(knapsack({classes, kOptions, costs, values, {}}, 2.0 * classes, team));
  }
  time_each(state, "option", static_cast<double>(costs.size()));
}

BENCHMARK(knapsack_of_concave_classes)
    ->RangeMultiplier(10)
    ->Range(1'000, 1'000'000)
    ->Unit(benchmark::kMillisecond);

}  // namespace
