#pragma once

#include <span>
#include <vector>

#include "runtime/team.hpp"
#include "solve/price_sweep.hpp"

namespace bmdp {

/// The room between two neighbouring prices' points: above their chord, and below their tangents.
struct Gap {
  double low, high;   ///< The prices.
  double height = 0;  ///< The most over all states.
  double chord = 0;   ///< The chord's slope in that state: the price that narrows it most.
};

/// The lanes of some blocks of one stage, in falling order of price, and so of rising spend.
/// It reads the blocks, which must outlive it and must hold the prices 0 and infinity.
///
/// The widest gaps are where a state's first action changes. So at stage 0, given the same blocks
/// at stage 1, it looks `closer` at a gap above a tolerance: every action's points at both prices
/// become vertices, and the tangents are each action's own. That about halves the gap.
class PriceLadder {
 public:
  struct Closer {
    std::span<const Block> later;
    double tolerance;
  };

  PriceLadder(const PriceSweep& sweep, std::span<const Block> blocks,
              Closer closer = {{}, kInfinity});

  /// The gaps between neighbours. Those that stand in `known` are not measured again.
  std::vector<Gap> gaps(std::span<const Gap> known, Team& team) const;

  /// The chords, as curves with their bound.
  Stage curves(Team& team) const;

  /// The most that spending adds in any state.
  double largest_gain() const;

 private:
  struct Rung {
    double price;
    const Block* block;
    int lane;

    Point point(Index state) const;
  };

  bool look_closer(const Gap& gap) const { return gap.height > tolerance_ && gap.high < kInfinity; }

  /// Narrows one state's gap below rung `i`, and appends the vertices that do so.
  void narrow(Gap& gap, Index i, Index state, std::vector<Vertex>& vertices) const;

  const PriceSweep& sweep_;
  Index stage_;
  double tolerance_;
  std::vector<Rung> rungs_, later_rungs_;
};

}  // namespace bmdp
