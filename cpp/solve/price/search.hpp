#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "runtime/team.hpp"
#include "solve/price/focus.hpp"
#include "solve/price/gaps.hpp"

// The price method. Put a price on spend, and solve the ordinary MDP for reward less price times
// cost. That gives a point on each state's curve and a tangent above it. The true curve lies
// between the points' chords and their tangents, which bounds the error, and nothing accumulates
// over stages. Each price costs one pass over the transitions for each stage.

namespace bmdp {

/// Backs up blocks of prices from the last stage to a given one in another process, such as on a
/// cluster.
using RemoteSweep =
    std::function<std::vector<Block>(const Problem&, std::span<const Prices>, Index stage)>;

/// A set of prices that grows where the gaps are widest.
class PriceSearch {
 public:
  /// Solves at the first few prices. These include 0, and infinity, which means "spend least".
  PriceSearch(const Problem& problem, RemoteSweep remote, double memory, Team& team);

  double largest_gain() const { return PriceGrid(sweep_, blocks_).largest_gain(); }

  /// Adds prices until no gap is higher than `tolerance`, or than rounding. Returns the curves of
  /// stage 0, followed by the extra vertices that local refinement found in each of the next few
  /// stages. With a `focus`, it also closes in on that population's price. Call it only once.
  std::vector<StagePtr> refine(double tolerance, const std::optional<Focus>& focus = {});

  std::vector<Prices> prices() const;

 private:
  /// Prices are added in multiples of this. A small model takes two blocks at a time, so that two
  /// threads can have one each. It must not depend on the number of threads, since that would
  /// change the result.
  Index round_unit() const { return sweep_.fits_cache() ? 2 * kLanes : kLanes; }
  std::vector<StagePtr> finish(const PriceGrid& grid, std::span<const Gap> gaps) const;
  bool close_in(const Focus& focus);
  void add(std::vector<double> prices, Index still_to_come);

  PriceSweep sweep_;
  RemoteSweep remote_;
  double memory_;
  Team& team_;
  std::vector<Block> blocks_;  // At stage 0.
  double progress_ = 0;
};

}  // namespace bmdp
