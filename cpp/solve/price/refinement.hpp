#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "solve/price/grid.hpp"

// Local refinement. Between two neighbouring prices of the grid, most states' error triangles are
// low. The few high ones come from a change of action in the first stages, and a new price would
// sweep every state and stage for their sake. Local refinement instead backs up only the states
// that matter, a few stages deep, at prices in between.
//
// Where it stops, it falls back on the two grid prices. Net value is convex in the price, so
// interpolating between them gives an upper bound; and the better of their two points is a real
// policy, which gives a lower bound. Each stage of depth about halves the error.

namespace bmdp {

/// A vertex that local refinement found between two prices of the grid.
struct ExtraVertex {
  std::int32_t stage, state;
  Vertex vertex;
};

/// Refines between two neighbouring prices of stage 0, for as many stages as their blocks keep.
class LocalRefinement {
 public:
  /// When `high` is infinite, the prices in between are placed around the slope `chord`. Once it
  /// has read `allowance` transitions, it refines no more successors.
  LocalRefinement(const PriceSweep& sweep, GridPrice high, GridPrice low, double chord,
                  double allowance);

  /// False where the prices in between would overflow.
  bool possible() const;
  bool exhausted() const { return allowance_ <= 0; }

  /// Refines a state until its error between the two prices is within `tolerance`, if it can.
  /// Returns the bound that it reached.
  double height(Index state, double tolerance);

  /// Asks the memory at once for all that a backup of this state will read of the grid.
  void prefetch(Index stage, Index state) const;

  /// The vertices that must be added to the curves for those bounds to hold. Each is worth exactly
  /// what its action earns from the next stage's grid points and extra vertices.
  std::vector<ExtraVertex> extra_vertices(Team& team);

 private:
  /// One state at one stage, at each price in between.
  struct Cell {
    Prices most;          ///< An upper bound on the net value.
    Prices value, spend;  ///< The value and spend of the best policy that is known.
  };

  /// A cell that has been backed up, with the threshold that was last used for it.
  struct RefinedCell : Cell {
    std::int32_t state;
    std::array<Slot, kLanes> slots;  ///< `kNoSlot` where a grid point is still the best.
    double threshold;
    std::uint32_t ruled_out = 0;  ///< A bit for each of the first 32 slots that cannot improve it.
  };

  /// The prices in one stage's money, and the cells that have been refined at that stage.
  struct StageCells {
    double high, low;
    Prices prices;
    std::vector<std::int32_t> place;  ///< For each state, 1 + its place in `cells`, or 0.
    std::deque<RefinedCell> cells;
  };

  class GridMean;

  bool leads_to_cells(Index stage, const RefinedCell& cell) const;
  RefinedCell& cell_of(Index stage, Index state);

  /// Backs up a cell. First it refines each successor that adds more than `threshold` to the cell's
  /// error.
  void back_up(Index stage, RefinedCell& cell, double threshold);
  Cell expect(Index stage, Index pair, double threshold);
  double height(const RefinedCell& cell) const;

  const PriceSweep& sweep_;
  const Model& model_;
  GridPrice high_, low_;
  Prices along_;  // How far each price lies from the low grid price to the high, from 0 to 1.
  std::vector<StageCells> stages_;
  double allowance_;
};

}  // namespace bmdp
