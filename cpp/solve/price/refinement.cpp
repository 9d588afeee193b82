#include "solve/price/refinement.hpp"

#include <algorithm>

namespace bmdp {
namespace {

/// A slot's bit in `ruled_out`. Later slots have none, and are tried afresh in every backup.
std::uint32_t flag_of(Slot slot) {
  return slot < 32 ? std::uint32_t{1} << slot : 0;
}

}  // namespace

LocalRefinement::LocalRefinement(const PriceSweep& sweep, GridPrice high, GridPrice low,
                                 double chord, double allowance)
    : sweep_(sweep), model_(*sweep.problem().model), high_(high), low_(low), allowance_(allowance) {
  constexpr Prices kTowardsChord = {0.25, 0.5, 0.75, 1, 1.5, 2, 3, 6};
  const bool open_ended = high.price == kInfinity;
  stages_.resize(low.block->lanes.size());
  for (const Index stage : Range{0, std::ssize(stages_)}) {
    StageCells& here = stages_[stage];
    here.high = sweep.price_at(high.price, stage);
    here.low = sweep.price_at(low.price, stage);
    for (int j = 0; j < kLanes; ++j) {
      along_[j] = open_ended ? 0 : (j + 1.0) / (kLanes + 1);
      const double above = open_ended ? kTowardsChord[j] * (chord - low.price)
                                      : along_[j] * (high.price - low.price);
      here.prices[j] = sweep.price_at(low.price + above, stage);
    }
    if (stage + 1 < std::ssize(stages_)) here.place.resize(model_.states());
  }
}

bool LocalRefinement::possible() const {
  return stages_.back().prices.back() < 1e150;
}

double LocalRefinement::height(Index state, double tolerance) {
  RefinedCell& cell = cell_of(0, state);
  for (const double threshold : {kInfinity, 0.15 * tolerance, 0.03 * tolerance}) {
    back_up(0, cell, threshold);
    if (height(cell) <= tolerance) break;
  }
  return height(cell);
}

double LocalRefinement::height(const RefinedCell& cell) const {
  const StageCells& here = stages_[0];
  double height = 0, low = here.low, slack_at_low = 0;
  Point dear = low_.point(cell.state);
  for (int j = 0; j <= kLanes; ++j) {
    const bool end = j == kLanes;
    const double high = end ? here.high : here.prices[j];
    const Point cheap = end ? high_.point(cell.state) : Point{cell.spend[j], cell.value[j]};
    const double slack = end ? 0 : cell.most[j] - (cheap.value - high * cheap.budget);
    const Triangle room = triangle(cheap, high, dear, low);
    const double along = room.height > 0 ? (room.chord - low) / (high - low) : 0;
    height = std::max({height, slack, room.height + slack_at_low + along * (slack - slack_at_low)});
    dear = cheap;
    low = high;
    slack_at_low = slack;
  }
  return height;
}

/// A weighted sum of cells that have not been refined, and so are read off the grid.
///
/// Such a cell takes its dear point at the lower prices and its cheap point at the rest. So the
/// points are summed by where that change falls, and each price's total is found once, at the end.
class LocalRefinement::GridMean {
 public:
  void add(const StageCells& here, double weight, Point cheap, Point dear) {
    net_at_low_ += weight * (dear.value - here.low * dear.budget);
    net_at_high_ +=
        weight * (cheap.budget > 0 ? cheap.value - here.high * cheap.budget : cheap.value);
    const double rise = dear.value - cheap.value, width = dear.budget - cheap.budget;
    const auto pays = [&](int j) { return rise > here.prices[j] * width; };
    static_assert(kLanes == 8);
    int paying = 4 * pays(3);
    paying += 2 * pays(paying + 1);
    paying += pays(paying);
    paying += pays(paying);
    cheap_[paying] = plus(cheap_[paying], weight, cheap);
    dear_[paying] = plus(dear_[paying], weight, dear);
  }

  void add_to(Cell& cell, const Prices& along) const {
    Point cheap{0, 0}, dear{0, 0};
    for (int j = 0; j < kLanes; ++j) {
      cheap = plus(cheap, 1, cheap_[j]);
      dear = plus(dear, 1, dear_[kLanes - j]);
      cell.most[j] += net_at_low_ + along[j] * (net_at_high_ - net_at_low_);
      cell.value[j] += cheap.value, cell.spend[j] += cheap.budget;
      cell.value[kLanes - 1 - j] += dear.value, cell.spend[kLanes - 1 - j] += dear.budget;
    }
  }

 private:
  static Point plus(Point sum, double weight, Point point) {
    return {sum.budget + weight * point.budget, sum.value + weight * point.value};
  }

  double net_at_low_ = 0, net_at_high_ = 0;
  // By the number of prices at which the dear point pays.
  Point cheap_[kLanes + 1] = {}, dear_[kLanes + 1] = {};
};

LocalRefinement::RefinedCell& LocalRefinement::cell_of(Index stage, Index state) {
  StageCells& here = stages_[stage];
  if (!here.place[state]) {
    GridMean alone;
    alone.add(here, 1, high_.point(state, stage, here.high), low_.point(state, stage, here.low));
    Cell plain{};
    alone.add_to(plain, along_);
    here.cells.push_back({plain, static_cast<std::int32_t>(state), {}, kInfinity});
    here.cells.back().slots.fill(kNoSlot);
    here.place[state] = static_cast<std::int32_t>(here.cells.size());
  }
  return here.cells[here.place[state] - 1];
}

LocalRefinement::Cell LocalRefinement::expect(Index stage, Index pair, double threshold) {
  StageCells& here = stages_[stage];
  const NetAndSpend* const at_high = high_.block->lanes[stage].data();
  const NetAndSpend* const at_low = low_.block->lanes[stage].data();
  const Range row = model_.transitions(pair);
  const bool has_cells = !here.place.empty();
  const double discount = sweep_.problem().terms.discount;
  GridMean unrefined;
  Cell sum{};
  for (const Index t : row) {
    const Index state = model_.successor[t];
    const double chance = model_.probability[t], weight = chance * discount;
    const Point cheap = point_at(here.high, at_high[state], high_.lane),
                dear = point_at(here.low, at_low[state], low_.lane);
    if (has_cells && threshold < kInfinity && !exhausted() &&
        weight * triangle(cheap, here.high, dear, here.low).height > threshold) {
      if (!here.place[state]) prefetch(stage, state);
      RefinedCell& cell = cell_of(stage, state);
      if (threshold / weight < cell.threshold / 2) back_up(stage, cell, threshold / weight);
    }
    if (has_cells && here.place[state]) {
      const Cell& cell = here.cells[here.place[state] - 1];
      for (int j = 0; j < kLanes; ++j) {
        sum.most[j] += chance * cell.most[j];
        sum.value[j] += chance * cell.value[j];
        sum.spend[j] += chance * cell.spend[j];
      }
    } else {
      unrefined.add(here, chance, cheap, dear);
    }
  }
  unrefined.add_to(sum, along_);
  allowance_ -= static_cast<double>(row.size());
  return sum;
}

void LocalRefinement::prefetch(Index stage, Index state) const {
  const NetAndSpend* const at_high = high_.block->lanes[stage + 1].data();
  const NetAndSpend* const at_low = low_.block->lanes[stage + 1].data();
  for (const Index pair : model_.pairs(state)) {
    for (const Index t : model_.transitions(pair)) {
      for (const NetAndSpend* lanes : {at_high, at_low}) {
        __builtin_prefetch(&lanes[model_.successor[t]].net);
        __builtin_prefetch(&lanes[model_.successor[t]].spend);
      }
    }
  }
}

/// Whether a pair that could improve a cell leads to one that has been refined.
bool LocalRefinement::leads_to_cells(Index stage, const RefinedCell& cell) const {
  const StageCells& later = stages_[stage + 1];
  if (later.cells.empty()) return false;
  for (const Index pair : model_.pairs(cell.state)) {
    if (cell.ruled_out & flag_of(model_.slot_of(cell.state, pair))) continue;
    if (!model_.all_successors(pair, [&](Index next) { return later.place[next] == 0; }))
      return true;
  }
  return false;
}

void LocalRefinement::back_up(Index stage, RefinedCell& cell, double threshold) {
  const Terms& terms = sweep_.problem().terms;
  const Prices& prices = stages_[stage].prices;
  const auto net = [&](int j) { return cell.value[j] - prices[j] * cell.spend[j]; };
  cell.threshold = threshold;
  Prices most;
  most.fill(-kInfinity);
  for (const Index pair : model_.pairs(cell.state)) {
    const double cost = sweep_.extra_cost(stage, pair), reward = model_.reward[pair];
    const std::uint32_t flag = flag_of(model_.slot_of(cell.state, pair));
    if (cost < 0 || (cell.ruled_out & flag)) continue;
    // The net values at the two grid prices are enough to rule most actions out. One loop sums
    // both, so that their cache misses overlap.
    double at_low = 0, at_high = 0;
    for (const Index t : model_.transitions(pair)) {
      at_low += model_.probability[t] * low_.net(model_.successor[t], stage + 1);
      at_high += model_.probability[t] * high_.net(model_.successor[t], stage + 1);
    }
    double lead = 0;
    for (int j = 0; j < kLanes; ++j) {
      const double later = at_low + along_[j] * (at_high - at_low);
      lead = std::max(lead, reward - prices[j] * cost + terms.discount * later - net(j));
    }
    if (lead == 0) {
      cell.ruled_out |= flag;
      continue;
    }

    const Cell later = expect(stage + 1, pair, lead > threshold ? threshold : kInfinity);
    for (int j = 0; j < kLanes; ++j) {
      most[j] = std::max(most[j], reward - prices[j] * cost + terms.discount * later.most[j]);
      const Point offer{cost + terms.spend_discount() * later.spend[j],
                        reward + terms.discount * later.value[j]};
      const double rounding = rounding_of(offer, {0, cell.value[j]});
      if (offer.value - prices[j] * offer.budget > net(j) + rounding) {
        cell.value[j] = offer.value;
        cell.spend[j] = offer.budget;
        cell.slots[j] = model_.slot_of(cell.state, pair);
      }
    }
  }
  for (int j = 0; j < kLanes; ++j) cell.most[j] = std::max(most[j], net(j));
}

std::vector<ExtraVertex> LocalRefinement::extra_vertices(Team& team) {
  std::vector<ExtraVertex> found;
  for (Index stage = std::ssize(stages_) - 2; stage >= 0; --stage) {
    for (RefinedCell& cell : stages_[stage].cells) {
      team.check();
      // Refining another state may have improved this one's successors in the meantime.
      if (leads_to_cells(stage, cell)) {
        prefetch(stage, cell.state);
        back_up(stage, cell, kInfinity);
      }
      for (int j = 0; j < kLanes; ++j) {
        if (cell.slots[j] == kNoSlot || (j > 0 && cell.spend[j] == cell.spend[j - 1])) continue;
        const Point point{sweep_.least(stage)[cell.state] + cell.spend[j], cell.value[j]};
        found.push_back({static_cast<std::int32_t>(stage), cell.state, {point, cell.slots[j]}});
      }
    }
  }
  return found;
}

}  // namespace bmdp
