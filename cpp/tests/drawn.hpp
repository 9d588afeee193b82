#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "curve/curve.hpp"
#include "model/model.hpp"
#include "runtime/random.hpp"

// Seeded inputs for the tests and the benchmarks.

namespace bmdp::drawn {

inline std::vector<Point> concave_curve(Index segments, Random& random) {
  std::vector<double> slopes(segments);
  for (double& slope : slopes) slope = 0.01 + random.uniform();
  std::sort(slopes.rbegin(), slopes.rend());
  std::vector<Point> curve{{random.uniform(), random.uniform()}};
  for (const double slope : slopes) {
    const double width = 0.1 + random.uniform();
    curve.push_back({curve.back().budget + width, curve.back().value + slope * width});
  }
  return curve;
}

/// A model with four actions of rising cost and reward, with costs from about `least_cost` up.
/// Every step ends the process with probability 0.1.
inline std::shared_ptr<const Model> model(Index states, Index degree, double least_cost = 0) {
  Random random(states);
  std::vector<Index> first_pair{0}, first_transition{0};
  std::vector<std::int32_t> action, successor;
  std::vector<double> reward, cost, probability;
  for (Index state = 0; state < states; ++state) {
    for (std::int32_t a = 0; a < 4; ++a) {
      action.push_back(a);
      cost.push_back((least_cost + a) * (0.5 + random.uniform()));
      reward.push_back((1 + a) * random.uniform());
      for (const Index i : Range{0, degree}) {
        successor.push_back(
            static_cast<std::int32_t>((i * states + random.below(states)) / degree));
        probability.push_back(0.9 / static_cast<double>(degree));
      }
      first_transition.push_back(std::ssize(successor));
    }
    first_pair.push_back(std::ssize(action));
  }
  return std::make_shared<Model>(ModelArrays{first_pair, action, reward, cost, first_transition,
                                             successor, probability, std::vector<double>(states)});
}

/// A model like a learned one: its pairs share rows, and each family of six states has some pairs
/// in common and, at any place among those, at most one of its own. Every tenth state has no
/// action, and many pairs tie.
inline std::shared_ptr<const Model> model_with_menus(Index states, double least_cost = 0) {
  constexpr Index kFamily = 6, kDegree = 5;
  struct Pair {
    std::int32_t row;
    double reward, cost;
  };
  Random random(states);
  const Index rows = states / 3;
  const auto draw = [&](double extra_cost) {
    return Pair{static_cast<std::int32_t>(random.below(rows)),
                extra_cost * static_cast<double>(random.below(3)), least_cost + extra_cost};
  };
  std::vector<Index> first_pair{0}, first_transition{0};
  std::vector<std::int32_t> action, row, successor;
  std::vector<double> reward, cost, probability;
  std::vector<Pair> common;
  for (const Index state : Range{0, states}) {
    if (state % kFamily == 0) {
      common = {draw(0)};
      for (Index more = random.below(4); more > 0; --more) common.push_back(draw(0.5 * more));
    }
    std::vector<Pair> pairs = common;
    if (state % kFamily > 1) {
      const Pair own = draw(1);  // Compilers differ in the order of a call's arguments.
      pairs.insert(pairs.begin() + random.below(std::ssize(pairs) + 1), own);
    }
    if (state % 10 == 9) pairs.clear();
    for (std::int32_t a = 0; const Pair& pair : pairs) {
      action.push_back(a++), row.push_back(pair.row);
      reward.push_back(pair.reward), cost.push_back(pair.cost);
    }
    first_pair.push_back(std::ssize(action));
  }
  for (const Index t : Range{0, rows * kDegree}) {
    successor.push_back(
        static_cast<std::int32_t>((t % kDegree * states + random.below(states)) / kDegree));
    probability.push_back((0.5 + 0.5 * random.uniform()) / kDegree);
    if ((t + 1) % kDegree == 0) first_transition.push_back(t + 1);
  }
  return std::make_shared<Model>(ModelArrays{first_pair, action, reward, cost, first_transition,
                                             successor, probability, std::vector<double>(states),
                                             row});
}

}  // namespace bmdp::drawn
