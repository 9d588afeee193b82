#include "policy/solution.hpp"

#include <doctest/doctest.h>

#include <cstring>
#include <thread>

#include "model/ending.hpp"
#include "policy/forecast.hpp"
#include "runtime/errors.hpp"
#include "tests/drawn.hpp"

namespace bmdp {
namespace {

template <class T>
bool same_bits(const Array<T>& a, const Array<T>& b) {
  return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size_bytes()) == 0;
}

Effort by(Method method, double tolerance) {
  Effort effort;
  effort.method = method;
  effort.tolerance = tolerance;
  return effort;
}

}  // namespace

TEST_CASE("every kind of solve is the same on any threads, and its policy earns its curve") {
  const std::pair<Terms, Method> kinds[] = {
      {{.horizon = 5, .discount = 0.9}, Method::merge},
      {{.horizon = 5, .discount = 0.9}, Method::price},
      {{.horizon = 4, .max_budget = 3}, Method::merge},
      {{.horizon = 3, .policy = Policy::deterministic}, Method::merge},
      {{.horizon = 3, .policy = Policy::strict}, Method::merge},
      {{.horizon = {}, .discount = 0.5, .discount_spend = true}, Method::price},
  };
  Team one(1), three(3);
  for (const double least_cost : {0.0, 0.3}) {
    const auto model = drawn::model(150, 3, least_cost);
    for (const auto& kind : kinds) {
      const Effort effort = by(kind.second, 0.2);
      const SolutionPtr alone = solve(model, kind.first, effort, one),
                        shared = solve(model, kind.first, effort, three);
      CHECK_NOTHROW(Solution::checked(shared->problem(), shared->held(), shared->prices(), 1e9));
      CHECK(same_bits(alone->stage(0, one)->points, shared->stage(0, three)->points));
      CHECK(same_bits(alone->stage(2, one)->points, shared->stage(2, three)->points));
      const Curve curve = shared->stage(0, three)->curve(0);
      const Point middle = curve[curve.size() / 2];
      const std::vector<std::vector<Holding>> plans(2, {{0, middle.budget, 1}});
      double value = 0;
      const std::vector<Forecast> forecasts = forecast(*shared, plans, three);
      for (const ScheduleRow& row : forecasts[1].schedule) value += row.value;
      CHECK(value == doctest::Approx(middle.value).epsilon(1e-10));
    }
  }
}

TEST_CASE("with no horizon and no discount, a policy earns its curve in ten steps on average") {
  Team team(2);
  const auto model = drawn::model(12, 2, 0.3);
  CHECK(!never_ending_state(*model, team));
  const SolutionPtr solution = solve(model, {}, by(Method::price, 0.5), team);
  const Curve curve = solution->stage(0, team)->curve(0);
  const Point middle = curve[curve.size() / 2];
  const std::vector<Holding> plan{{0, middle.budget, 1}};
  const std::vector<double> visits = visits_by_pair(*solution, plan, team);
  double steps = 0, value = 0;
  for (const Index pair : Range{0, std::ssize(visits)}) {
    steps += visits[pair];
    value += visits[pair] * model->reward[pair];
  }
  CHECK(steps == doctest::Approx(10).epsilon(1e-10));
  CHECK(value == doctest::Approx(middle.value).epsilon(1e-10));
  CHECK(solution->steps_to_simulate() == 132);  // 0.9^132 is the first power below a millionth.
}

TEST_CASE("every CPU path gives the same bits") {
  Team team(2);
  const Problem problem = finite_problem(drawn::model(100, 5), {.horizon = 6, .discount = 0.9});
  const Prices prices[] = {{0, 0.1, 0.2, 0.4, 0.7, 1, 2, kInfinity}};
  std::vector<Block> results;
  for (const CpuPath path : cpu_paths()) {
    const PriceSweep sweep(problem, kInfinity, team, path);
    std::vector<Block> blocks = sweep.start(prices);
    sweep.advance(blocks, 0, team);
    results.push_back(blocks[0]);
    CHECK(same_bits(results[0].lanes[0], blocks[0].lanes[0]));
    CHECK(same_bits(results[0].slots, blocks[0].slots));
  }
}

TEST_CASE("a block that threads begin to share on its way gives the same bits") {
  Team one(1), two(2);
  const Problem problem = finite_problem(drawn::model(700, 10), {.horizon = 9, .discount = 0.9});
  const PriceSweep sweep(problem, kInfinity, one);
  std::vector<Prices> prices(2);
  prices[0] = {0, 0.1, 0.2, 0.4, 0.7, 1, 2, 4};
  prices[1].fill(kInfinity);  // It skips most actions, and so arrives first.
  std::vector<Block> alone = sweep.start(prices), shared = alone;
  sweep.advance(alone, 0, one, {.later = 4});
  sweep.advance(shared, 0, two, {.later = 4});
  for (const Index i : Range{0, 2}) {
    CHECK(same_bits(alone[i].slots, shared[i].slots));
    for (const Index ahead : Range{0, 5}) {
      CHECK(same_bits(alone[i].lanes[ahead], shared[i].lanes[ahead]));
    }
  }
}

TEST_CASE("threads share a solution whose stages are recomputed from checkpoints") {
  Team team(2);
  const SolutionPtr roomy =
      solve(drawn::model(40, 3), {.horizon = 30}, by(Method::price, 0.2), team);
  const double stage_bytes = 144.0 * 44 * static_cast<double>(roomy->prices().size());
  const Solution tight(roomy->problem(), roomy->held(), roomy->prices(), 20 * stage_bytes);
  std::atomic<int> differences = 0;
  const auto walk = [&](Index stride) {
    Team own(2);
    for (const Index i : Range{0, 31}) {
      const Index stage = i * stride % 31;
      differences += !same_bits(tight.stage(stage, own)->points, roomy->stage(stage, own)->points);
    }
  };
  std::thread forward(walk, 1), jumping(walk, 7);
  forward.join();
  jumping.join();
  CHECK(differences == 0);
}

TEST_CASE("a model with an index out of range is refused") {
  ModelArrays arrays = *drawn::model(3, 1);
  arrays.successor = std::vector<std::int32_t>(12, 3);
  CHECK_THROWS_AS(Model{arrays}, InputError);
}

}  // namespace bmdp
