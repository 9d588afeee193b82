#pragma once

#include <algorithm>
#include <cmath>

#include "curve/curve.hpp"
#include "solve/price/kernel.hpp"

namespace bmdp {

/// Action elimination: lets the price kernel skip the pairs that cannot be best.
///
/// A pair's deficit is how far its net value trails that of its state's best pair. Before each
/// backup, this class works out the most that a deficit can shrink. A pair whose deficit is larger
/// still trails, and is skipped.
///
/// At one price, an action gains on another by at most the range of the last change in net values
/// (MacQueen's test), plus its cost times the fall in price. One deficit is stored for all the
/// prices of a block, so each lane is first scaled by what a typical pair can gain there. Any
/// scales give the same result; good ones skip more pairs.
class ActionElimination {
 public:
  explicit ActionElimination(double typical_cost) : typical_cost_(typical_cost) {}

  /// Reads, and then clears, the changes in net value that one thread saw in the last backup.
  void collect(PriceScratch& seen) {
    for (const Index i : Range{0, kLanes}) {
      least_.lane[i] = std::min(least_.lane[i], seen.least_change.lane[i]);
      most_.lane[i] = std::max(most_.lane[i], seen.most_change.lane[i]);
      largest_.lane[i] = std::max(largest_.lane[i], seen.largest.lane[i]);
    }
    seen.least_change = seen.most_change = seen.largest = {};
  }

  /// Sets up `step` for a backup at `prices`.
  void prepare(PriceStep& step, const Lanes& prices) {
    constexpr double kRounding = 1e-12;
    step.deficit_rescale = kInfinity;
    step.drift = step.price_fall = 0;
    for (const Index i : Range{0, kLanes}) {
      const double drift =
          step.discount * (most_.lane[i] - least_.lane[i]) + kRounding * largest_.lane[i];
      const double fall =
          step.price.lane[i] > prices.lane[i] ? step.price.lane[i] - prices.lane[i] : 0;
      const double weight = std::clamp(1 / (drift + fall * typical_cost_), 1e-140, 1e140);
      step.deficit_rescale = std::min(step.deficit_rescale, weight / step.deficit_weight.lane[i]);
      step.drift = std::max(step.drift, weight * drift);
      step.price_fall = std::max(step.price_fall, weight * fall);
      step.deficit_weight.lane[i] = weight;
    }
    step.price = prices;
    least_ = most_ = largest_ = {};
  }

 private:
  double typical_cost_;
  Lanes least_{}, most_{}, largest_{};
};

}  // namespace bmdp
