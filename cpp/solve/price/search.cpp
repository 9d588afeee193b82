#include "solve/price/search.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/errors.hpp"
#include "runtime/powers.hpp"
#include "solve/price/placement.hpp"

namespace bmdp {
namespace {

/// How many stages after the first are kept, for local refinement to read.
constexpr Index kDepth = 4;

/// The first prices: 0, infinity, and a geometric series down from a guess at the steepest slope.
/// The guess comes from the rewards' range over the mean cost. A poor guess costs one more round,
/// and never accuracy.
std::vector<double> first_prices(const Model& model, Index count) {
  double low = 0, high = 0;
  for (const auto* values : {&model.reward, &model.terminal}) {
    for (const double value : *values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  std::vector<double> prices{0, kInfinity};
  const double top = model.mean_paid_cost() > 0 ? (high - low) / model.mean_paid_cost() / 2 : 1;
  for (const Index i : Range{0, count - 2}) {
    prices.push_back(top * power(0.006, static_cast<double>(i) / static_cast<double>(count - 3)));
  }
  return prices;
}

}  // namespace

PriceSearch::PriceSearch(const Problem& problem, RemoteSweep remote, double memory, Team& team)
    : sweep_(problem, memory, team), remote_(std::move(remote)), memory_(memory), team_(team) {
  add(first_prices(*problem.model, round_unit()), 4 * round_unit());
}

std::vector<StagePtr> PriceSearch::refine(double tolerance, const std::optional<Focus>& focus) {
  for (std::vector<Gap> gaps;;) {
    const PriceGrid grid(sweep_, blocks_);
    gaps = measure_gaps(sweep_, grid, std::move(gaps), tolerance, team_);
    // The estimate improves with each round, so a round at most doubles the prices and cuts a gap
    // into four.
    const Index wanted =
        std::min<Index>(prices_wanted(gaps, tolerance, 3), std::ssize(blocks_) * kLanes);
    if (wanted == 0) {
      if (focus && close_in(*focus)) continue;
      for (Block& block : blocks_) block.lanes.resize(1);  // This makes room for the curves.
      return finish(grid, gaps);
    }
    const Index count = (wanted + round_unit() - 1) / round_unit() * round_unit();
    add(spread_prices(gaps, count), std::max<Index>(prices_wanted(gaps, tolerance, 64) - count, 0));
  }
}

/// Adds prices until the population's gap is closed. Returns whether it added any.
bool PriceSearch::close_in(const Focus& focus) {
  for (bool added = false;; added = true) {
    const Gap gap = gap_at_budget(sweep_, PriceGrid(sweep_, blocks_), focus);
    if (prices_wanted({&gap, 1}, 0, 1) == 0) return added;
    add(spread_prices({&gap, 1}, round_unit()), round_unit());
  }
}

std::vector<StagePtr> PriceSearch::finish(const PriceGrid& grid, std::span<const Gap> gaps) const {
  std::vector<StagePtr> stages = found_vertices(gaps, sweep_.problem().model->states(), team_);
  const double widest = std::ranges::max_element(gaps, {}, &Gap::bound)->bound;
  StageBuilder builder;
  stages[0] = std::make_shared<Stage>(grid.curves(stages[0].get(), builder, team_, widest));
  return stages;
}

void PriceSearch::add(std::vector<double> prices, Index still_to_come) {
  const std::vector<Prices> fresh = in_blocks(prices);

  // Beside the kept stages, allow one for what local refinement finds. The curves take the place of
  // the later stages, and need about as much as two.
  const Index depth = std::min(kDepth, sweep_.problem().stages());
  const double count = static_cast<double>(blocks_.size() + fresh.size());
  need_memory(((std::max<Index>(depth, 2) + 2) * count + 3) * sweep_.block_bytes(), memory_,
              "Solving at " + brief(count * kLanes) + " prices", "Loosen the tolerance.");
  const double from = progress_;
  progress_ = std::lerp(from, 0.99,
                        1.0 * std::ssize(prices) / (std::ssize(prices) + still_to_come + kLanes));
  std::vector<Block> blocks =
      remote_ ? remote_(sweep_.problem(), fresh, depth) : sweep_.start(fresh);
  const auto report = [&](double done) { team_.report(std::lerp(from, progress_, done)); };
  Recycler recycler;
  sweep_.advance(blocks, 0, team_, {depth, report, &recycler});
  blocks_.insert(blocks_.end(), blocks.begin(), blocks.end());
}

std::vector<Prices> PriceSearch::prices() const {
  std::vector<Prices> prices;
  for (const Block& block : blocks_) prices.push_back(block.prices);
  return prices;
}

}  // namespace bmdp
