#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "curve/curve.hpp"
#include "runtime/team.hpp"

namespace bmdp {

/// Classes with `options` options each, row by row. A customer takes one, or none at no cost.
struct Offers {
  Index classes, options;
  std::span<const double> costs, values;
  std::span<const double> counts;  ///< Customers in each class; empty for one each.

  double count(Index row) const { return counts.empty() ? 1 : counts[row]; }
};

/// Some customers of a class, on one option.
struct Taken {
  Index row;
  std::int32_t option;
  double count, cost, value;  ///< Cost and value are for one customer.
};

struct Packing {
  std::vector<std::vector<Taken>> taken;  ///< In pieces, and in no order. None takes nothing.
  double spend = 0, value = 0, price = 0, gap = 0;
};

/// The relaxed multiple-choice knapsack, in which customers may be divided. Throws InputError for
/// a negative cost, or a number that is not finite.
///
/// A sample of the classes brackets the price at which the budget runs out. One pass then settles
/// every class that has no segment in the bracket, and a selection settles the rest: O(n k).
Packing knapsack(const Offers& offers, double budget, Team& team);

/// The same with whole customers, whose counts must be whole.
Packing knapsack_whole(const Offers& offers, double budget, double memory, Team& team);

}  // namespace bmdp
