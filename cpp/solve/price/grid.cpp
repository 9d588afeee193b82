#include "solve/price/grid.hpp"

#include <algorithm>

#include "curve/hull.hpp"
#include "curve/prune.hpp"

namespace bmdp {
namespace {

/// A `GridPrice` that points straight to its results.
struct Column {
  double price;
  int lane;
  const NetAndSpend* lanes;
  const Slot* slots;

  Point point(Index state) const { return point_at(price, lanes[state], lane); }
};

double highest_triangle(std::span<const Column> columns, Index state) {
  double height = 0;
  for (const Index i : Range{1, std::ssize(columns)}) {
    const Column &high = columns[i - 1], &low = columns[i];
    height = std::max(height,
                      triangle(high.point(state), high.price, low.point(state), low.price).height);
  }
  return height;
}

/// Lists a state's points and its extra vertices, in order of budget.
void gather(std::span<const Column> columns, Index state, double least, const Stage* extra,
            std::vector<Vertex>& points) {
  Range more = extra ? extra->vertices(state) : Range{};
  points.resize(columns.size() + more.size());
  Vertex* out = points.data();
  for (const Column& column : columns) {
    const Point point = column.point(state);
    const double budget = least + point.budget;
    for (; !more.empty() && out != points.data() && extra->points[more.first].budget < budget;
         ++more.first) {
      *out++ = {extra->points[more.first], extra->slots[more.first]};
    }
    *out++ = {{budget, point.value}, column.slots[state * kLanes + column.lane]};
  }
  points.resize(out - points.data());
}

}  // namespace

PriceGrid::PriceGrid(const PriceSweep& sweep, std::span<const Block> blocks, double lowest)
    : sweep_(sweep), stage_(blocks[0].stage) {
  for (const Block& block : blocks) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const double price = sweep.price_at(block.prices[lane], stage_);
      if (price == 0 || price >= lowest) entries_.push_back({price, &block, lane});
    }
  }
  std::ranges::stable_sort(entries_, std::greater(), &GridPrice::price);
  const auto same = [](const GridPrice& a, const GridPrice& b) { return a.price == b.price; };
  entries_.erase(std::unique(entries_.begin(), entries_.end(), same), entries_.end());
}

Stage PriceGrid::curves(const Stage* extra, StageBuilder& builder, Team& team,
                        std::optional<double> known_gap) const {
  const Model& model = *sweep_.problem().model;
  const std::span<const double> least = sweep_.least(stage_);
  std::vector<Column> columns;
  for (const GridPrice& entry : entries_) {
    columns.push_back(
        {entry.price, entry.lane, entry.block->lanes[0].data(), entry.block->slots.data()});
  }
  PerWorker<std::vector<Vertex>> scratch(team);
  const auto write = [&](Index state, StagePart& part, int worker) {
    if (least[state] == kInfinity) return part.add({});
    if (!known_gap) part.error_bound = std::max(part.error_bound, highest_triangle(columns, state));
    std::vector<Vertex>& curve = scratch[worker];
    gather(columns, state, least[state], extra, curve);
    upper_hull(curve);
    if (curve.size() > 1) {
      prune(curve, 0, std::abs(model.reward[model.pair_at(state, curve.back().tag)]));
    }
    part.add(curve);
  };
  const Index chunk = std::max<Index>(16, 8192 / std::ssize(entries_));
  Stage stage = builder.build(model.states(), chunk, team, write);
  stage.error_bound = known_gap.value_or(stage.error_bound) + sweep_.problem().truncation[stage_];
  for (const Column& column : columns) stage.prices.push_back(column.price);
  return stage;
}

double PriceGrid::largest_gain() const {
  double gain = 0;
  for (const Index state : Range{0, sweep_.problem().model->states()}) {
    gain = std::max(gain, entries_.back().point(state).value - entries_.front().point(state).value);
  }
  return gain;
}

}  // namespace bmdp
