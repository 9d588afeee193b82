#include "solve/price_sweep.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "runtime/errors.hpp"
#include "runtime/pages.hpp"
#include "solve/sweep_states.hpp"

namespace bmdp {
namespace {

/// Up to this many states a block stays in one core's cache, so each thread takes whole blocks.
/// Beyond it the threads share one block, and with it the last cache.
constexpr Index kFewStates = 16'384;

PriceKernel* kernel_for([[maybe_unused]] CpuPath path) {
#ifdef __x86_64__
  if (path == CpuPath::avx512) return price_kernel_avx512;
  if (path == CpuPath::avx2) return price_kernel_avx2;
#endif
  return price_kernel_portable;
}

/// Owns the room that one thread's kernel works in.
struct Workspace {
  std::vector<PriceScratch::Entry> entries;
  std::vector<Lanes> offers;
  PriceScratch scratch{};

  PriceScratch& with_room(Index capacity) {
    if (entries.empty()) {
      entries.resize(capacity);
      offers.resize(capacity);
      scratch = {capacity, entries.data(), offers.data(), {}, {}, {}};
    }
    return scratch;
  }
};

/// The most that one action can gain on another from the last backup's change in net values, which
/// is the range of that change (MacQueen's test). It readies the workspaces for the next backup.
double take_drift(PerWorker<Workspace>& workspaces, int workers, double discount) {
  double drift = 0;
  for (const Index i : Range{0, kLanes}) {
    double least = 0, most = 0, size = 0;
    for (int worker = 0; worker < workers; ++worker) {
      PriceScratch& seen = workspaces[worker].scratch;
      least = std::min(least, std::exchange(seen.least_change.lane[i], 0));
      most = std::max(most, std::exchange(seen.most_change.lane[i], 0));
      size = std::max(size, std::exchange(seen.largest.lane[i], 0));
    }
    drift = std::max(drift, discount * (most - least) + 1e-12 * size);
  }
  return drift;
}

template <class T>
Array<T> share(const std::shared_ptr<T[]>& items, Index size) {
  return {std::span<const T>(items.get(), size), items};
}

}  // namespace

PriceSweep::PriceSweep(Problem problem, double memory, Team& team, CpuPath path)
    : problem_(std::move(problem)), kernel_(kernel_for(path)) {
  const Model& model = *problem_.model;
  std::vector<double> row(model.states());
  for (const Index state : Range{0, model.states()}) {
    most_pairs_ = std::max(most_pairs_, model.pairs(state).size());
    const Curve curve = problem_.last->curve(state);
    row[state] = curve.empty() ? kInfinity : curve[0].budget;
  }
  least_.push_back(row);
  while (!model.always_free() && problem_.terms.horizon &&
         std::ssize(least_) <= problem_.stages()) {
    sweep_states(model, team, row,
                 [&](Index, Index pair) { return -least_after(pair, least_.back()); });
    for (double& least : row) least = std::abs(least);
    if (row == least_.back()) break;
    need_memory(8.0 * model.states() * (least_.size() + 1), memory, "Each stage's least budgets",
                "Shorten the horizon, or give every state an action of no cost.");
    least_.push_back(row);
  }
  extra_costs(0, settled_costs_);
}

std::span<const double> PriceSweep::least(Index stage) const {
  return least_[std::min(problem_.stages() - stage, std::ssize(least_) - 1)];
}

double PriceSweep::least_after(Index pair, std::span<const double> later) const {
  const Model& model = *problem_.model;
  if (model.always_free()) return model.cost[pair];
  return model.cost[pair] + problem_.terms.spend_discount() *
                                model.expect(pair, [&](Index next) { return later[next]; });
}

void PriceSweep::extra_costs(Index stage, std::vector<double>& costs) const {
  const Model& model = *problem_.model;
  const std::span<const double> now = least(stage),
                                later = least(std::min(stage + 1, problem_.stages()));
  costs.resize(model.action.size());
  for (const Index state : Range{0, model.states()}) {
    for (const Index pair : model.pairs(state)) {
      const double extra = least_after(pair, later) - now[state];
      const bool skip = model.dominated(pair) || !std::isfinite(extra);
      costs[pair] = skip ? -1 : extra > kBudgetDust * now[state] ? extra : 0;
    }
  }
}

double PriceSweep::price_at(double price, Index stage) const {
  if (price == 0 || problem_.terms.discount_spend) return price;
  return price / std::pow(problem_.terms.discount, static_cast<double>(stage));
}

double PriceSweep::block_bytes() const {
  return (2.0 * sizeof(Lanes) + kLanes * sizeof(Slot)) * problem_.model->states() + 512;
}

std::vector<Block> PriceSweep::start(std::span<const Prices> prices) const {
  const Index states = problem_.model->states();
  const auto net = allocate_pages_for<Lanes>(states), spend = allocate_pages_for<Lanes>(states);
  for (const Index state : Range{0, states}) {
    const Curve curve = problem_.last->curve(state);
    std::fill_n(net[state].lane, kLanes, curve.empty() ? 0 : curve[0].value);
    spend[state] = {};
  }
  std::vector<Block> blocks;
  for (const Prices& block : prices) {
    blocks.push_back({block, problem_.stages(), share(net, states), share(spend, states), {}});
  }
  return blocks;
}

void PriceSweep::advance(std::vector<Block>& blocks, Index stage, Team& team,
                         const std::function<void(double)>& progress) const {
  if (blocks.empty() || blocks[0].stage == stage) return;
  const double steps = static_cast<double>(std::ssize(blocks) * (blocks[0].stage - stage));
  std::atomic<Index> done = 0;
  const std::function<void()> tick = [&] {
    if (progress) progress(static_cast<double>(++done) / steps);
  };
  // Blocks that would leave a thread idle are shared by states, as those of a large model are.
  const Index count = std::ssize(blocks);
  const Index whole = problem_.model->states() <= kFewStates ? count - count % team.size() : 0;
  team.run(whole, [&](Index i, int) { blocks[i] = advance(blocks[i], stage, team, tick); });
  for (const Index i : Range{whole, count}) blocks[i] = advance(blocks[i], stage, team, tick);
}

Block PriceSweep::advance(const Block& from, Index stage, Team& team,
                          const std::function<void()>& tick) const {
  const Model& model = *problem_.model;
  const Index states = model.states();
  std::shared_ptr<Lanes[]> net[2], spend[2];
  const auto slots = allocate_pages_for<Slot>(states * kLanes);
  std::vector<double> costs;
  PerWorker<Workspace> workspaces(team);
  const auto lag = allocate_pages_for<double>(std::ssize(model.action));
  std::vector<std::uint8_t> wins(model.action.size(), 0);
  std::fill_n(lag.get(), model.action.size(), 0);
  std::fill_n(slots.get(), states * kLanes, kNoSlot);
  const Index capacity = std::max(most_pairs_, std::min<Index>(std::ssize(model.action) + 1, states > kFewStates ? 1024 : 256));

  PriceStep step{};
  step.discount = problem_.terms.discount;
  step.spend_discount = problem_.terms.spend_discount();
  step.first_pair = model.first_pair.data();
  step.first_transition = model.first_transition.data();
  step.successor = model.successor.data();
  step.probability = model.probability.data();
  step.reward = model.reward.data();
  step.lag = lag.get();
  step.wins = wins.data();
  step.prefetch = states > kFewStates;
  step.next_net = from.net.data();
  step.next_spend = from.spend.data();
  for (Index k = from.stage - 1; k >= stage; --k) {
    const bool settled = k == 0 || problem_.stages() - k >= std::ssize(least_);
    if (!settled) extra_costs(k, costs);
    step.extra_cost = (settled ? settled_costs_ : costs).data();
    step.price_fall = 0;
    for (const Index i : Range{0, kLanes}) {
      const double price = price_at(from.prices[i], k), later = std::exchange(step.price.lane[i], price);
      if (later > price) step.price_fall = std::max(step.price_fall, later - price);
    }
    // Lags say nothing once the costs have changed.
    if (problem_.stages() - k <= std::ssize(least_)) step.drift = kInfinity;
    if (!net[k % 2]) {
      net[k % 2] = allocate_pages_for<Lanes>(states);
      spend[k % 2] = allocate_pages_for<Lanes>(states);
    }
    step.net = net[k % 2].get();
    step.spend = spend[k % 2].get();
    step.slots = k == stage ? slots.get() : nullptr;
    for (const Pass pass : {Pass::net, Pass::spend}) {
      team.run_ranges(states, model.chunk(1), [&](Range range, int worker) {
        kernel_(step, pass, range.first, range.last, workspaces[worker].with_room(capacity));
      });
    }
    step.drift = take_drift(workspaces, team.size(), step.discount);
    step.next_net = step.net;
    step.next_spend = step.spend;
    tick();
  }
  return {from.prices, stage, share(net[stage % 2], states), share(spend[stage % 2], states),
          share(slots, states * kLanes)};
}

}  // namespace bmdp
