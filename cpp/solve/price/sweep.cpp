#include "solve/price/sweep.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "model/sweep_states.hpp"
#include "runtime/errors.hpp"
#include "runtime/pages.hpp"
#include "runtime/powers.hpp"
#include "solve/price/run.hpp"

namespace bmdp {
namespace {

/// The fraction of its speed that a thread keeps when it shares a small block with others, since
/// cache lines then move between cores.
constexpr double kSharedPace = 0.75;

/// With shared rows a backup mostly reads its states in order, and needs little cache. So threads
/// take whole blocks in such a model, if it has no more states than this.
constexpr Index kManyStates = 1 << 16;

}  // namespace

std::vector<Prices> in_blocks(std::vector<double> prices) {
  std::ranges::sort(prices);
  std::vector<Prices> blocks((prices.size() + kLanes - 1) / kLanes);
  for (const Index i : Range{0, std::ssize(blocks) * kLanes}) {
    blocks[i / kLanes][i % kLanes] = prices[std::min<Index>(i, std::ssize(prices) - 1)];
  }
  return blocks;
}

PriceSweep::PriceSweep(Problem problem, double memory, Team& team, CpuPath path)
    : problem_(std::move(problem)), path_(path) {
  const Model& model = *problem_.model;
  for (const Index stage : Range{0, problem_.stages() + 2}) {
    discounts_.push_back(power(problem_.terms.discount, static_cast<double>(stage)));
    if (discounts_.back() == 0 || problem_.terms.discount == 1) break;
  }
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
  work_out_costs(0, settled_costs_);
  if (model.shares_rows()) find_shared_menus();

  const auto lanes = allocate_pages_for<NetAndSpend>(model.states());
  team.run_ranges(model.states(), 1 << 15, [&](Range states, int) {
    for (const Index state : states) {
      const Curve curve = problem_.last->curve(state);
      std::fill_n(lanes[state].net.lane, kLanes, curve.empty() ? 0 : curve[0].value);
      lanes[state].spend = {};
    }
  });
  last_ = {{}, problem_.stages(), {StageLanes{lanes, model.states()}}, {}};
}

std::span<const double> PriceSweep::least(Index stage) const {
  return least_[std::min<Index>(problem_.stages() - stage, std::ssize(least_) - 1)];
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
  return extra > kBudgetRounding * now ? extra : 0;
}

std::span<const double> PriceSweep::extra_costs(Index stage, std::vector<double>& buffer) const {
  if (settled(stage)) return settled_costs_;
  work_out_costs(stage, buffer);
  return buffer;
}

void PriceSweep::find_shared_menus() {
  const Model& model = *problem_.model;
  // Extra costs that change with the stage depend on the state too, so no two states then share.
  std::vector<double> owner;
  if (least_.size() > 1) owner.assign(state_of_.begin(), state_of_.end());
  menus_ = find_menus(model.first_pair, model.row,
                      {model.reward, owner.empty() ? settled_costs_ : owner});
  settled_menus_ = PricedMenus(model, menus_, settled_costs_);
}

void PriceSweep::work_out_costs(Index stage, std::vector<double>& costs) const {
  costs.resize(state_of_.size());
  for (const Index pair : Range{0, std::ssize(costs)}) costs[pair] = unsettled_cost(stage, pair);
}

double PriceSweep::price_at(double price, Index stage) const {
  if (price == 0 || problem_.terms.discount_spend) return price;
  return price / discounts_[std::min<Index>(stage, std::ssize(discounts_) - 1)];
}

double PriceSweep::block_bytes() const {
  return (2.0 * sizeof(Lanes) + kLanes * sizeof(Slot)) * problem_.model->states() + 512;
}

std::vector<Block> PriceSweep::start(std::span<const Prices> prices) const {
  std::vector<Block> blocks(prices.size(), last_);
  for (const Index i : Range{0, std::ssize(prices)}) blocks[i].prices = prices[i];
  return blocks;
}

void PriceSweep::advance(std::vector<Block>& blocks, Index stage, Team& team,
                         const SweepOptions& options) const {
  if (blocks.empty() || blocks[0].stage == stage) return;
  const double steps = static_cast<double>(std::ssize(blocks) * (blocks[0].stage - stage));
  std::atomic<Index> done = 0;
  std::atomic<Index> unfinished = std::ssize(blocks);
  std::vector<std::unique_ptr<Run>> runs(blocks.size());
  const auto carry_on = [&](Index i, double while_over) {
    while (blocks[i].stage != stage && unfinished > while_over) {
      if (!runs[i]) runs[i] = std::make_unique<Run>(*this, blocks[i], stage, options, team);
      runs[i]->back_up(team);
      if (options.progress) options.progress(static_cast<double>(++done) / steps);
      if (runs[i]->arrived()) {
        blocks[i] = std::exchange(runs[i], nullptr)->result();
        --unfinished;
      }
    }
  };
  // Each thread takes a block of its own, until so few are left that it is quicker to divide each
  // block's states among the threads.
  if (fits_cache() || (problem_.model->shares_rows() && problem_.model->states() <= kManyStates)) {
    const Index pieces = 1 + problem_.model->states() / problem_.model->chunk(1);
    const double gain_by_sharing = kSharedPace * std::min<Index>(team.size(), pieces);
    team.run(std::ssize(blocks), [&](Index i, int) { carry_on(i, gain_by_sharing); });
  }
  for (const Index i : Range{0, std::ssize(blocks)}) carry_on(i, 0);
}

}  // namespace bmdp
