#include "solve/price_method.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <queue>

#include "runtime/errors.hpp"

namespace bmdp {
namespace {

double knob(const char* n, double d) {
  const char* v = getenv(n);
  return v ? atof(v) : d;
}

/// Both ends, and a ladder down from a guess at the steepest slope: the rewards' range over the
/// mean cost. A poor guess costs a round, never accuracy.
std::vector<double> first_prices(const Model& model) {
  double low = 0, high = 0, cost = 0, paid = 0;
  for (const auto* values : {&model.reward, &model.terminal}) {
    for (const double value : *values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  for (const double c : model.cost) {
    cost += c;
    paid += c > 0;
  }
  std::vector<double> prices{0, kInfinity};
  double price = cost > 0 ? (high - low) / (cost / paid) / knob("TOP", 4) : 1;
  for (; std::ssize(prices) < kLanes; price /= knob("RATIO", 2.5)) prices.push_back(price);
  return prices;
}

bool can_narrow(const Gap& gap) {
  return gap.height > 0 && gap.low < gap.chord && gap.chord < gap.high;
}

/// Appends the prices that cut a gap into `pieces`.
void cut(const Gap& gap, Index pieces, std::vector<double>& prices) {
  for (const Index i : Range{1, pieces}) {
    if (gap.high == kInfinity) {
      prices.push_back(std::ldexp(gap.chord, static_cast<int>(i - 1)));
    } else if (pieces == 2) {
      prices.push_back(gap.chord);
    } else {
      prices.push_back(std::lerp(gap.low, gap.high, static_cast<double>(i) / pieces));
    }
  }
}

}  // namespace

PriceSearch::PriceSearch(const Problem& problem, RemoteSweep remote, double memory, Team& team)
    : sweep_(problem, memory, team), remote_(std::move(remote)), memory_(memory), team_(team) {
  add(first_prices(*problem.model), 8 * kLanes);
}

void PriceSearch::refine(double tolerance) {
  for (std::vector<Gap> gaps;;) {
    gaps = ladder().gaps(gaps, team_);
    const double power = knob("POW", 1.5);
    std::vector<Index> pieces(gaps.size(), 1);
    std::priority_queue<std::pair<double, Index>> widest;
    double wanted = 0;
    Index now = 0;
    for (const Index i : Range{0, std::ssize(gaps)}) {
      if (!can_narrow(gaps[i])) continue;
      widest.emplace(gaps[i].height, i);
      if (gaps[i].height <= tolerance) continue;
      const double need = std::ceil(std::pow(gaps[i].height / tolerance, 1 / power));
      wanted += std::min(need, 1e4) - 1;
      now += need > knob("MOST", 6) ? knob("COARSE", 3) : need - 1;
    }
    if (getenv("TRACE")) {
      double m = 0;
      for (auto& g : gaps) m = std::max(m, g.height);
      fprintf(stderr, "have %d worst %g wanted %g now %d\n", int(blocks_.size() * 8), m, wanted,
              int(now));
      if (gaps.size() < 40) {
        for (auto& g : gaps) fprintf(stderr, " [%.3g: %.3g]", g.low, g.height);
        fprintf(stderr, "\n");
      }
    }
    if (now == 0) return;
    now = std::min<Index>(now, knob("GROW", 1e9) * blocks_.size() * kLanes);
    now = (now + kLanes - 1) / kLanes * kLanes;
    for (Index added = 0; added < now; ++added) {
      const Index i = widest.top().second;
      widest.pop();
      widest.emplace(gaps[i].height / std::pow(++pieces[i], power), i);
    }
    std::vector<double> prices;
    for (const Index i : Range{0, std::ssize(gaps)}) cut(gaps[i], pieces[i], prices);
    add(std::move(prices), std::max(wanted - now, 0.0));
  }
}

void PriceSearch::add(std::vector<double> prices, double still_to_come) {
  // Neighbouring prices choose alike, which spares the kernel work.
  std::sort(prices.begin(), prices.end());
  std::vector<Prices> fresh(prices.size() / kLanes);
  for (const Index i : Range{0, std::ssize(prices)}) fresh[i / kLanes][i % kLanes] = prices[i];

  // The curves are written once and joined once, and each copy is as large as the blocks.
  const double count = static_cast<double>(blocks_.size() + fresh.size());
  need_memory((3.5 * count + 3) * sweep_.block_bytes(), memory_,
              "Solving at " + brief(count * kLanes) + " prices", "Loosen the tolerance.");
  const double from = progress_;
  progress_ = std::lerp(from, 0.99, prices.size() / (prices.size() + still_to_come + kLanes));
  std::vector<Block> blocks;
  if (remote_) {
    blocks = remote_(sweep_.problem(), fresh);
    team_.report(progress_);
  } else {
    blocks = sweep_.start(fresh);
    sweep_.advance(blocks, 0, team_,
                   [&](double done) { team_.report(std::lerp(from, progress_, done)); });
  }
  blocks_.insert(blocks_.end(), blocks.begin(), blocks.end());
}

std::vector<Prices> PriceSearch::prices() const {
  std::vector<Prices> prices;
  for (const Block& block : blocks_) prices.push_back(block.prices);
  return prices;
}

}  // namespace bmdp
