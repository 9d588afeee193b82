#pragma once

#include <array>
#include <span>
#include <vector>

#include "model/problem.hpp"
#include "runtime/cpu.hpp"
#include "runtime/pages.hpp"
#include "runtime/team.hpp"
#include "solve/price/kernel.hpp"
#include "solve/price/menu_backup.hpp"

namespace bmdp {

/// One block's prices of spend, in the money of stage 0.
using Prices = std::array<double, kLanes>;

/// Sorts prices into blocks, and fills the last block by repeating its highest price. Neighbouring
/// prices tend to choose the same actions, so the kernel can skip more when they share a block.
std::vector<Prices> in_blocks(std::vector<double> prices);

/// Every state's net value and spend at one stage, for each price of a block. See `PriceStep`.
using StageLanes = Array<NetAndSpend>;

/// The best policies at a few prices, from one stage on. For every state, each price gives a point
/// exactly on the true curve, and a tangent above it.
struct Block {
  Prices prices;
  Index stage;
  std::vector<StageLanes> lanes;  ///< Results at that stage, then at any later ones that were kept.
  Array<Slot> slots;              ///< The best action at `stage`, by state and then lane.
};

struct SweepOptions {
  Index later = 0;  ///< How many stages after the one that is reached to keep too.
  std::function<void(double)> progress{};  ///< It is told the fraction done, from any thread.
  Recycler* recycler = nullptr;  ///< Passes the memory that one block has done with to the next.
};

/// Backs up blocks of prices. Blocks share nothing, so they can go to any thread or machine.
class PriceSweep {
 public:
  PriceSweep(Problem problem, double memory, Team& team, CpuPath path = chosen_cpu_path());

  const Problem& problem() const { return problem_; }

  /// Makes blocks at the last stage, ready to be backed up.
  std::vector<Block> start(std::span<const Prices> prices) const;

  /// Takes blocks of one stage back to an earlier one.
  void advance(std::vector<Block>& blocks, Index stage, Team& team,
               const SweepOptions& options = {}) const;

  /// A stage-0 price in the money of a later stage. One that overflows means "spend least".
  double price_at(double price, Index stage) const;

  /// The least budget of each state; infinite where none will do.
  std::span<const double> least(Index stage) const;

  /// What a pair adds to its state's least spend; negative for one that is not worth trying.
  double extra_cost(Index stage, Index pair) const {
    return settled(stage) ? settled_costs_[pair] : unsettled_cost(stage, pair);
  }

  /// Whether a block fits in one core's cache. If so, each thread takes its own block. Otherwise
  /// the threads divide the states of one block, which then has the shared cache to itself.
  bool fits_cache() const { return problem_.model->states() <= 16'384; }

  double block_bytes() const;

  /// Whether a stage has the same extra costs as every earlier one.
  bool settled(Index stage) const {
    return stage == 0 || problem_.stages() - stage >= std::ssize(least_);
  }

  /// Every pair's extra cost. Those of a stage that is not settled are written to `buffer`.
  std::span<const double> extra_costs(Index stage, std::vector<double>& buffer) const;

  CpuPath path() const { return path_; }
  Index most_pairs() const { return most_pairs_; }
  std::span<const std::int32_t> state_of() const { return state_of_; }

  /// These two are empty unless the model's pairs share rows.
  const Menus& menus() const { return menus_; }
  const PricedMenus& settled_menus() const { return settled_menus_; }

 private:
  class Run;

  double unsettled_cost(Index stage, Index pair) const;
  void work_out_costs(Index stage, std::vector<double>& costs) const;
  void find_shared_menus();
  double least_after(Index pair, std::span<const double> later) const;

  Problem problem_;
  CpuPath path_;
  Block last_{};  // The last stage, which is the same at every price.
  Index most_pairs_ = 0;
  std::vector<double> discounts_;       // To each stage, until they stop changing.
  std::vector<std::int32_t> state_of_;  // Each pair's state.
  /// Each state's least budget, stage by stage from the last backwards, until they stop changing.
  /// The stages before that are called settled, and share `settled_costs_` as their extra costs.
  /// With a free action in every state, all stages are settled.
  std::vector<std::vector<double>> least_;
  std::vector<double> settled_costs_;
  Menus menus_;
  PricedMenus settled_menus_;
};

}  // namespace bmdp
