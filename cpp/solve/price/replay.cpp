#include "solve/price/replay.hpp"

#include <algorithm>
#include <limits>

#include "runtime/errors.hpp"
#include "solve/price/grid.hpp"
#include "solve/price/late_prices.hpp"

namespace bmdp {
namespace {

/// The most memory for the window of cached stages. Checkpoints may take twice as much.
constexpr double kWindowBytes = 512 << 20;

/// Under a steep discount, a price that suits a late stage is all but 0 at an early one. Its vertex
/// would earn what the top vertex earns, to within rounding, and so take its place. A customer who
/// was promised the top vertex would then spend less than the plan says. So a late price is used
/// only from the stage at which it comes near the solver's own.
double lowest_useful_price(std::span<const Prices> solved) {
  constexpr double kNear = 1e-5;
  double lowest = std::numeric_limits<double>::max();
  for (const Prices& block : solved) {
    for (const double price : block) lowest = price > 0 ? std::min(lowest, price) : lowest;
  }
  return kNear * lowest;
}

}  // namespace

Replay::Replay(Problem problem, std::vector<Prices> prices, std::vector<StagePtr> held,
               double memory, Aim aim)
    : problem_(std::move(problem)),
      prices_(std::move(prices)),
      held_(std::move(held)),
      memory_(memory),
      aim_(aim) {
  const auto has = [&](double price) {
    return std::ranges::any_of(prices_,
                               [&](const Prices& p) { return std::ranges::count(p, price); });
  };
  require(has(0) && has(kInfinity), "the prices lack an end");
  for (const Prices& block : prices_) {
    require(std::ranges::all_of(block, [](double p) { return p >= 0; }), "a price is negative");
  }
}

StagePtr Replay::stage(Index stage, Team& team) const {
  Cache cache;
  {
    const std::lock_guard lock(mutex_);
    if (const auto held = cache_.stages.find(stage); held != cache_.stages.end()) {
      return held->second;
    }
    // A decision reads two consecutive stages, so keep the one before.
    std::erase_if(cache_.stages, [&](const auto& held) { return held.first != stage - 1; });
    std::erase_if(cache_.checkpoints, [&](const auto& held) { return held.first < stage; });
    cache = cache_;
  }
  fill(cache, stage, team);
  const StagePtr result = cache.stages[stage];
  const std::lock_guard lock(mutex_);
  std::swap(cache_, cache);
  return result;
}

/// An extra vertex is worth exactly what it earns from the next stage's curves, so those must stay
/// as the solver saw them.
Index Replay::first_late_stage() const {
  return std::ssize(held_) + 1;
}

void Replay::prepare(Cache& cache, Team& team) const {
  cache.sweep = std::make_shared<PriceSweep>(problem_, memory_, team);
  cache.prices = prices_;
  // With no horizon, a new decision reads stage 0.
  if (aim_ == Aim::follow || !problem_.terms.horizon) return;
  const std::vector<Prices> late =
      late_prices(*cache.sweep, prices_, first_late_stage(), held_[0]->error_bound, memory_, team);
  cache.prices.insert(cache.prices.end(), late.begin(), late.end());
}

void Replay::fill(Cache& cache, Index stage, Team& team) const {
  if (!cache.sweep) prepare(cache, team);
  const PriceSweep& sweep = *cache.sweep;
  const double stage_bytes = sweep.block_bytes() * static_cast<double>(cache.prices.size());
  need_memory(3.5 * stage_bytes, memory_, "Recomputing a later stage", "Loosen the tolerance.");
  const double room = std::min(kWindowBytes, memory_ / 8) / stage_bytes;
  const Index end = problem_.stages();
  const Range window =
      room >= end ? Range{1, end} : Range{stage, std::min(end, stage + std::max<Index>(room, 1))};

  const auto nearest = cache.checkpoints.lower_bound(window.last - 1);
  std::vector<Block> blocks =
      nearest == cache.checkpoints.end() ? sweep.start(cache.prices) : nearest->second;
  while (blocks[0].stage - window.last > window.size() &&
         std::ssize(cache.checkpoints) + 1 < 2 * room) {
    // A checkpoint at the end of a coming window is the cheapest start for it.
    const Index windows = (blocks[0].stage - window.last + window.size() - 1) / window.size();
    sweep.advance(blocks, window.last + windows / 2 * window.size() - 1, team);
    cache.checkpoints[blocks[0].stage] = blocks;
  }
  const double lowest = lowest_useful_price(prices_);
  StageBuilder builder;
  Recycler recycler;
  // Following a plan needs no bound, so none is worked out.
  const auto gap = aim_ == Aim::follow ? std::optional(kInfinity) : std::nullopt;
  for (Index k = window.last - 1; k >= window.first; --k) {
    if (k < first_late_stage()) blocks.resize(prices_.size());
    sweep.advance(blocks, k, team, {.recycler = &recycler});
    const Stage* extra = k < std::ssize(held_) ? held_[k].get() : nullptr;
    cache.stages[k] =
        std::make_shared<Stage>(PriceGrid(sweep, blocks, lowest).curves(extra, builder, team, gap));
  }
  std::erase_if(cache.checkpoints, [&](const auto& held) { return held.first < window.last; });
}

}  // namespace bmdp
