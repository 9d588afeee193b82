#include "solve/price_ladder.hpp"

#include <algorithm>
#include <cmath>

#include "curve/hull.hpp"
#include "curve/prune.hpp"

namespace bmdp {
namespace {

/// The height of the triangle between the chord of two points and the tangents through them.
double gap_height(Point cheap, double high, Point dear, double low) {
  const double width = dear.budget - cheap.budget, rise = dear.value - cheap.value;
  const double dust = 4 * kValueDust * std::max(std::abs(cheap.value), std::abs(dear.value));
  if (!(width > 0)) return 0;
  const double over_cheap = rise - low * width, over_dear = high * width - rise;
  if (!(over_cheap > dust && over_dear > dust)) return 0;
  return over_cheap / (1 + over_cheap / over_dear);
}

Index chunk_for(Index rungs) {
  return std::max<Index>(16, 8192 / rungs);
}

}  // namespace

Point PriceLadder::Rung::point(Index state) const {
  const double net = block->net[state].lane[lane], spend = block->spend[state].lane[lane];
  return {spend, spend > 0 ? net + price * spend : net};
}

PriceLadder::PriceLadder(const PriceSweep& sweep, std::span<const Block> blocks)
    : sweep_(sweep), stage_(blocks[0].stage) {
  for (const Block& block : blocks) {
    for (int lane = 0; lane < kLanes; ++lane) {
      rungs_.push_back({sweep.price_at(block.prices[lane], stage_), &block, lane});
    }
  }
  std::ranges::stable_sort(rungs_, std::greater(), &Rung::price);
  const auto same = [](const Rung& a, const Rung& b) { return a.price == b.price; };
  rungs_.erase(std::unique(rungs_.begin(), rungs_.end(), same), rungs_.end());
}

std::vector<Gap> PriceLadder::gaps(std::span<const Gap> known, Team& team) const {
  std::vector<Gap> gaps;
  std::vector<Index> fresh;
  for (auto old = known.begin(); const Index i : Range{0, std::ssize(rungs_) - 1}) {
    const Gap gap{rungs_[i + 1].price, rungs_[i].price};
    while (old != known.end() && old->high > gap.high) ++old;
    const bool same = old != known.end() && old->high == gap.high && old->low == gap.low;
    gaps.push_back(same ? *old : gap);
    if (!same) fresh.push_back(i);
  }

  // The steeper chord breaks ties, so that the order in which threads see states does not matter.
  const auto widen = [](Gap& gap, double height, double chord) {
    if (height > gap.height || (height == gap.height && chord > gap.chord)) {
      gap.height = height;
      gap.chord = chord;
    }
  };
  PerWorker<std::vector<Gap>> found(team);
  const auto measure = [&](Range states, int worker) {
    found[worker].resize(fresh.size());
    for (const Index f : Range{0, std::ssize(fresh)}) {
      const Rung high = rungs_[fresh[f]], low = rungs_[fresh[f] + 1];
      Gap widest = found[worker][f];
      for (const Index state : states) {
        const Point cheap = high.point(state), dear = low.point(state);
        const double height = gap_height(cheap, high.price, dear, low.price);
        if (height > 0 && height >= widest.height) widen(widest, height, slope(cheap, dear));
      }
      found[worker][f] = widest;
    }
  };
  team.run_ranges(sweep_.problem().model->states(), 128, measure);
  for (int worker = 0; worker < team.size(); ++worker) {
    for (const Index f : Range{0, std::ssize(found[worker])}) {
      widen(gaps[fresh[f]], found[worker][f].height, found[worker][f].chord);
    }
  }
  return gaps;
}

Stage PriceLadder::curves(Team& team) const {
  const Model& model = *sweep_.problem().model;
  const std::span<const double> least = sweep_.least(stage_);
  PerWorker<std::vector<Vertex>> scratch(team);
  const auto write = [&](Index state, StagePart& part, int worker) {
    if (least[state] == kInfinity) return part.add({});
    std::vector<Vertex>& curve = scratch[worker];
    curve.clear();
    Point cheap{};
    for (const Index i : Range{0, std::ssize(rungs_)}) {
      const Rung& rung = rungs_[i];
      const Point dear = rung.point(state);
      if (i > 0) {
        part.error_bound =
            std::max(part.error_bound, gap_height(cheap, rungs_[i - 1].price, dear, rung.price));
      }
      curve.push_back({{least[state] + dear.budget, dear.value},
                       rung.block->slots[state * kLanes + rung.lane]});
      cheap = dear;
    }
    upper_hull(curve);
    if (curve.size() > 1) {
      prune(curve, 0, std::abs(model.reward[model.first_pair[state] + curve.back().tag]));
    }
    part.add(curve);
  };
  Stage stage = StageBuilder().build(model.states(), chunk_for(std::ssize(rungs_)), team, write);
  stage.error_bound += sweep_.problem().truncation[stage_];
  return stage;
}

double PriceLadder::largest_gain() const {
  double gain = 0;
  for (const Index state : Range{0, sweep_.problem().model->states()}) {
    gain = std::max(gain, rungs_.back().point(state).value - rungs_.front().point(state).value);
  }
  return gain;
}

}  // namespace bmdp
