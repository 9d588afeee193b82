#include "solve/price_ladder.hpp"

#include <algorithm>
#include <cmath>

#include "curve/hull.hpp"
#include "curve/prune.hpp"

namespace bmdp {
namespace {

double dust_of(const Point& a, const Point& b) {
  return 4 * kValueDust * std::max(std::abs(a.value), std::abs(b.value));
}

/// The triangle between the chord of two points and the tangents through them.
inline Gap gap_between(Point cheap, double high, Point dear, double low) {
  const double width = dear.budget - cheap.budget, rise = dear.value - cheap.value;
  const double over_cheap = rise - low * width, over_dear = high * width - rise;
  if (!(width > 0 && std::min(over_cheap, over_dear) > dust_of(cheap, dear))) return {low, high};
  return {low, high, over_cheap / (1 + over_cheap / over_dear), rise / width};
}

/// Takes the higher of two measures. The steeper chord breaks ties, so that the order in which
/// threads see states does not matter.
void widen(Gap& gap, const Gap& other) {
  if (other.height > gap.height || (other.height == gap.height && other.chord > gap.chord)) {
    gap.height = other.height;
    gap.chord = other.chord;
  }
}

void sort_by_budget(std::span<Vertex> vertices) {
  std::ranges::sort(vertices, {}, [](const Vertex& v) { return std::pair(v.budget, v.tag); });
}

}  // namespace

inline Point PriceLadder::Rung::point(Index state) const {
  const double net = block->net[state].lane[lane], spend = block->spend[state].lane[lane];
  return {spend, spend > 0 ? net + price * spend : net};
}

PriceLadder::PriceLadder(const PriceSweep& sweep, std::span<const Block> blocks, Closer closer)
    : sweep_(sweep), stage_(blocks[0].stage), tolerance_(closer.tolerance) {
  for (const Block& block : blocks) {
    for (int lane = 0; lane < kLanes; ++lane) {
      rungs_.push_back({sweep.price_at(block.prices[lane], stage_), &block, lane});
    }
  }
  std::ranges::stable_sort(rungs_, std::greater(), &Rung::price);
  const auto same = [](const Rung& a, const Rung& b) { return a.price == b.price; };
  rungs_.erase(std::unique(rungs_.begin(), rungs_.end(), same), rungs_.end());
  if (closer.later.empty()) return;
  for (const Rung& rung : rungs_) {
    later_rungs_.push_back(
        {sweep.price_at(rung.price, 1), &closer.later[rung.block - blocks.data()], rung.lane});
  }
}

void PriceLadder::narrow(Gap& gap, Index i, Index state, std::vector<Vertex>& vertices) const {
  const Model& model = *sweep_.problem().model;
  const Terms& terms = sweep_.problem().terms;
  const Index first = std::ssize(vertices);
  for (const Index pair : model.pairs(state)) {
    const double cost = sweep_.first_extra_costs()[pair];
    if (cost < 0) continue;
    for (const Rung& rung : {later_rungs_[i], later_rungs_[i + 1]}) {
      const double spend = model.expect(pair, [&](Index s) { return rung.point(s).budget; });
      const double value = model.expect(pair, [&](Index s) { return rung.point(s).value; });
      vertices.push_back(
          {{cost + terms.spend_discount() * spend, model.reward[pair] + terms.discount * value},
           static_cast<std::uint32_t>(pair - model.first_pair[state])});
    }
  }
  // The list now holds two points for each action. Their hull goes after them, and then over them.
  const Index count = std::ssize(vertices) - first;
  vertices.resize(first + 2 * count);
  const std::span<Vertex> points(&vertices[first], count);
  std::span<Vertex> hull(&vertices[first + count], count);
  std::ranges::copy(points, hull.begin());
  sort_by_budget(hull);
  hull = hull.first(upper_hull(hull));

  // An action's net value is convex in the price, so it lies under its chord. The best of those
  // chords is farthest above our own net value at one of the hull's slopes.
  gap.height = 0;
  for (const Index h : Range{1, std::ssize(hull)}) {
    const double price = slope(hull[h - 1], hull[h]);
    if (!(gap.low < price && price < gap.high)) continue;
    const double along = (price - gap.low) / (gap.high - gap.low);
    double most = -kInfinity;
    for (Index a = 0; a < count; a += 2) {
      most =
          std::max(most, along * (points[a].value - gap.high * points[a].budget) +
                             (1 - along) * (points[a + 1].value - gap.low * points[a + 1].budget));
    }
    const double height = most - (hull[h].value - price * hull[h].budget);
    if (height > dust_of(hull[h - 1], hull[h])) widen(gap, {gap.low, gap.high, height, price});
  }
  std::ranges::copy(hull, points.begin());
  vertices.resize(first + hull.size());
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

  PerWorker<std::vector<Gap>> found(team);
  const auto measure = [&](Range states, int worker) {
    found[worker].resize(fresh.size());
    std::vector<Vertex> unused;
    for (const Index f : Range{0, std::ssize(fresh)}) {
      const Rung high = rungs_[fresh[f]], low = rungs_[fresh[f] + 1];
      Gap widest = found[worker][f];
      for (const Index state : states) {
        Gap gap = gap_between(high.point(state), high.price, low.point(state), low.price);
        if (gap.height < widest.height) continue;
        if (const double plain = gap.height; look_closer(gap)) {
          unused.clear();
          narrow(gap, fresh[f], state, unused);
          gap.height = std::min(gap.height, plain);  // Else rounding could undo the shortcut above.
        }
        widen(widest, gap);
      }
      found[worker][f] = widest;
    }
  };
  team.run_ranges(sweep_.problem().model->states(), 128, measure);
  for (int worker = 0; worker < team.size(); ++worker) {
    for (const Index f : Range{0, std::ssize(found[worker])})
      widen(gaps[fresh[f]], found[worker][f]);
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
      Gap gap = i > 0 ? gap_between(cheap, rungs_[i - 1].price, dear, rung.price) : Gap{};
      if (look_closer(gap)) {
        const auto added = std::ssize(curve);
        narrow(gap, i - 1, state, curve);
        const auto outside = [&](const Vertex& v) {
          return v.budget <= cheap.budget || v.budget >= dear.budget;
        };
        curve.erase(std::remove_if(curve.begin() + added, curve.end(), outside), curve.end());
      }
      part.error_bound = std::max(part.error_bound, gap.height);
      curve.push_back({dear, rung.block->slots[state * kLanes + rung.lane]});
      cheap = dear;
    }
    for (Vertex& vertex : curve) vertex.budget += least[state];
    upper_hull(curve);
    if (curve.size() > 1) {
      prune(curve, 0, std::abs(model.reward[model.first_pair[state] + curve.back().tag]));
    }
    part.add(curve);
  };
  const Index chunk = std::max<Index>(16, 8192 / std::ssize(rungs_));
  Stage stage = StageBuilder().build(model.states(), chunk, team, write);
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
