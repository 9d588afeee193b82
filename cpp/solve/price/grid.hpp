#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "runtime/team.hpp"
#include "solve/price/sweep.hpp"

namespace bmdp {

/// The point that one lane's net value and spend stand for.
inline Point point_at(double price, const NetAndSpend& lanes, int lane) {
  const double net = lanes.net.lane[lane], spend = lanes.spend.lane[lane];
  return {spend, spend > 0 ? net + price * spend : net};
}

/// One price of the grid, with the block and lane that hold its results.
struct GridPrice {
  double price;  ///< In the money of the block's stage.
  const Block* block;
  int lane;

  /// A state's net value (value less price times spend), `ahead` stages after the block's.
  double net(Index state, Index ahead = 0) const {
    return block->lanes[ahead][state].net.lane[lane];
  }

  /// The point that this price gives on a state's curve, `ahead` stages after the block's. Its
  /// spend is counted above the least that the state must spend. `price` must be in the money of
  /// that stage.
  Point point(Index state, Index ahead, double price) const {
    return point_at(price, block->lanes[ahead][state], lane);
  }
  Point point(Index state) const { return point(state, 0, price); }
};

/// The region between the chord of two points on a curve and the tangents through them. The true
/// curve lies inside it, so its height bounds the error there.
struct Triangle {
  double height = 0;
  double chord = 0;  ///< The chord's slope, which is the best price to add here.
};

/// The rounding error to expect in the difference of two points' values.
inline double rounding_of(const Point& a, const Point& b) {
  return 4 * kValueRounding * std::max(std::abs(a.value), std::abs(b.value));
}

/// The triangle between two points, whose tangents have the slopes `high` and `low`.
inline Triangle triangle(Point cheap, double high, Point dear, double low) {
  const double width = dear.budget - cheap.budget, rise = dear.value - cheap.value;
  const double over_cheap = rise - low * width, over_dear = high * width - rise;
  if (!(width > 0 && std::min(over_cheap, over_dear) > rounding_of(cheap, dear))) return {};
  return {over_cheap / (1 + over_cheap / over_dear), rise / width};
}

/// All the prices solved at one stage, in falling order, and so in rising order of spend. It points
/// into the blocks, which must outlive it and must include the prices 0 and infinity.
class PriceGrid {
 public:
  /// Prices that lie between 0 and `lowest`, in the stage's money, are left out.
  PriceGrid(const PriceSweep& sweep, std::span<const Block> blocks, double lowest = 0);

  std::span<const GridPrice> entries() const { return entries_; }

  /// Each state's curve: the hull of its points at these prices and of any `extra` vertices. The
  /// error bound is the highest triangle, unless the caller gives a `known_gap`.
  Stage curves(const Stage* extra, StageBuilder& builder, Team& team,
               std::optional<double> known_gap = {}) const;

  /// The most that spending adds in any state.
  double largest_gain() const;

 private:
  const PriceSweep& sweep_;
  Index stage_;
  std::vector<GridPrice> entries_;
};

}  // namespace bmdp
