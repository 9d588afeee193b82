#include "solve/price_sweep.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "runtime/errors.hpp"
#include "runtime/pages.hpp"
#include "solve/price_lags.hpp"
#include "solve/sweep_states.hpp"

namespace bmdp {
namespace {

PriceKernel* kernel_for([[maybe_unused]] CpuPath path) {
#ifdef __x86_64__
  if (path == CpuPath::avx512) return price_kernel_avx512;
  if (path == CpuPath::avx2) return price_kernel_avx2;
#endif
  return price_kernel_portable;
}

/// Owns the room that one thread's kernel works in.
struct Workspace {
  std::vector<std::int64_t> pairs;
  std::vector<Lanes> offers;
  PriceScratch scratch{};

  PriceScratch& with_room(Index capacity) {
    if (pairs.empty()) {
      pairs.resize(capacity);
      offers.resize(capacity);
      scratch = {capacity, pairs.data(), offers.data(), {}, {}, {}};
    }
    return scratch;
  }
};

template <class T>
Array<T> share(const std::shared_ptr<T[]>& items, Index size) {
  return {std::span<const T>(items.get(), size), items};
}

}  // namespace

PriceSweep::PriceSweep(Problem problem, double memory, Team& team, CpuPath path)
    : problem_(std::move(problem)), kernel_(kernel_for(path)) {
  const Model& model = *problem_.model;
  std::vector<double> row(model.states());
  state_of_.reserve(model.action.size());
  for (const Index state : Range{0, model.states()}) {
    most_pairs_ = std::max(most_pairs_, model.pairs(state).size());
    state_of_.resize(model.first_pair[state + 1], static_cast<std::int32_t>(state));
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

  const auto net = allocate_pages_for<Lanes>(model.states()),
             spend = allocate_pages_for<Lanes>(model.states());
  team.run_ranges(model.states(), 1 << 15, [&](Range states, int) {
    for (const Index state : states) {
      const Curve curve = problem_.last->curve(state);
      std::fill_n(net[state].lane, kLanes, curve.empty() ? 0 : curve[0].value);
      spend[state] = {};
    }
  });
  last_ = {{}, problem_.stages(), {{share(net, model.states()), share(spend, model.states())}}, {}};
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

double PriceSweep::unsettled_cost(Index stage, Index pair) const {
  const double now = least(stage)[state_of_[pair]];
  const double extra = least_after(pair, least(std::min(stage + 1, problem_.stages()))) - now;
  if (problem_.model->dominated(pair) || !std::isfinite(extra)) return -1;
  return extra > kBudgetDust * now ? extra : 0;
}

void PriceSweep::extra_costs(Index stage, std::vector<double>& costs) const {
  costs.resize(state_of_.size());
  for (const Index pair : Range{0, std::ssize(costs)}) costs[pair] = unsettled_cost(stage, pair);
}

double PriceSweep::price_at(double price, Index stage) const {
  if (price == 0 || problem_.terms.discount_spend) return price;
  return price / std::pow(problem_.terms.discount, static_cast<double>(stage));
}

double PriceSweep::block_bytes() const {
  return (2.0 * sizeof(Lanes) + kLanes * sizeof(Slot)) * problem_.model->states() + 512;
}

std::vector<Block> PriceSweep::start(std::span<const Prices> prices) const {
  std::vector<Block> blocks(prices.size(), last_);
  for (const Index i : Range{0, std::ssize(prices)}) blocks[i].prices = prices[i];
  return blocks;
}

void PriceSweep::advance(std::vector<Block>& blocks, Index stage, Team& team, Index later,
                         const std::function<void(double)>& progress) const {
  if (blocks.empty() || blocks[0].stage == stage) return;
  const double steps = static_cast<double>(std::ssize(blocks) * (blocks[0].stage - stage));
  std::atomic<Index> done = 0;
  const std::function<void()> tick = [&] {
    if (progress) progress(static_cast<double>(++done) / steps);
  };
  // Blocks that would leave a thread idle are shared by states, as those of a large model are.
  const Index count = std::ssize(blocks);
  const Index whole = fits_cache() ? count - count % team.size() : 0;
  const auto one = [&](Index i, int) { blocks[i] = advance(blocks[i], stage, team, later, tick); };
  team.run(whole, one);
  for (const Index i : Range{whole, count}) one(i, 0);
}

Block PriceSweep::advance(const Block& from, Index stage, Team& team, Index later,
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
  const Index capacity = std::max(
      most_pairs_, std::min<Index>(std::ssize(model.action) + 1, fits_cache() ? 256 : 1024));

  LagKeeper lags(model.mean_paid_cost());
  PriceStep step{};
  step.discount = problem_.terms.discount;
  step.spend_discount = problem_.terms.spend_discount();
  step.first_pair = model.first_pair.data();
  step.state_of = state_of_.data();
  step.first_transition = model.first_transition.data();
  step.successor = model.successor.data();
  step.probability = model.probability.data();
  step.reward = model.reward.data();
  step.lag = lag.get();
  step.wins = wins.data();
  step.prefetch = !fits_cache();
  step.next_net = from.backups[0].net.data();
  step.next_spend = from.backups[0].spend.data();
  std::vector<StageLanes> kept(later + 1, from.backups[0]);
  for (Index k = from.stage - 1; k >= stage; --k) {
    if (!settled(k)) extra_costs(k, costs);
    step.extra_cost = (settled(k) ? settled_costs_ : costs).data();
    Lanes prices;
    for (const Index i : Range{0, kLanes}) prices.lane[i] = price_at(from.prices[i], k);
    // Lags say nothing while the extra costs still change.
    lags.prepare(step, prices, k < from.stage - 1 && problem_.stages() - k > std::ssize(least_));
    if (!net[k % 2] || k + 2 <= stage + later) {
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
    for (int worker = 0; worker < team.size(); ++worker) lags.collect(workspaces[worker].scratch);
    step.next_net = step.net;
    step.next_spend = step.spend;
    if (k <= stage + later)
      kept[k - stage] = {share(net[k % 2], states), share(spend[k % 2], states)};
    tick();
  }
  return {from.prices, stage, std::move(kept), share(slots, states * kLanes)};
}

}  // namespace bmdp
