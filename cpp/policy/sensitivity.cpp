#include "policy/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "curve/curve.hpp"
#include "runtime/errors.hpp"
#include "solve/price/grid.hpp"

namespace bmdp {
namespace {

constexpr int kMostPriceRounds = 60;

/// The best policy at a price, and what it earns and spends: a point on the population's curve.
struct PricedPoint {
  double price, spend = 0, value = 0;
};

/// Two points of the curve on either side of a budget.
struct Bracket {
  PricedPoint low, high;
  bool settled = false;

  double chord_slope() const { return (high.value - low.value) / (high.spend - low.spend); }

  /// The most that the curve can lie above the chord, given the tangents at the ends.
  double room() const {
    return triangle({low.spend, low.value}, low.price, {high.spend, high.value}, high.price).height;
  }

  /// Moves an end to a point that lies between the two.
  void narrow(const PricedPoint& point, double budget) {
    if (point.spend <= low.spend || point.spend >= high.spend) return;
    (point.spend <= budget ? low : high) = point;
  }
};

/// One pass for each of a team's workers, made when it is first needed.
class Passes {
 public:
  Passes(const RowModel& model, const Following& following, Team& team)
      : model_(model), following_(following), team_(team), passes_(team) {}

  std::vector<PricedPoint> points_at(std::span<const double> prices) {
    std::vector<PricedPoint> points(prices.size());
    team_.run(std::ssize(prices), [&](Index i, int worker) {
      const Point total = pass_of(worker).total_at(prices[i]);
      points[i] = {prices[i], total.budget, total.value};
    });
    return points;
  }

  std::vector<Sensitivity> follow(std::span<const double> prices) {
    std::vector<Sensitivity> plans(prices.size());
    team_.run(std::ssize(prices),
              [&](Index i, int worker) { plans[i] = pass_of(worker).follow_price(prices[i]); });
    return plans;
  }

 private:
  PolicyPass& pass_of(int worker) {
    return passes_[worker] ? *passes_[worker] : passes_[worker].emplace(model_, following_, team_);
  }

  const RowModel& model_;
  const Following& following_;
  Team& team_;
  PerWorker<std::optional<PolicyPass>> passes_;
};

void keep_distinct(std::vector<double>& prices) {
  std::ranges::sort(prices);
  prices.erase(std::unique(prices.begin(), prices.end()), prices.end());
}

Index place_of(std::span<const double> prices, double price) {
  return std::ranges::lower_bound(prices, price) - prices.begin();
}

/// Eisner and Severance's search: the best policy at the slope of a chord gives the point that is
/// furthest above that chord. The budgets share every point that is found.
std::vector<Bracket> bracket_all(Passes& passes, std::span<const double> budgets,
                                 std::span<const double> tolerances) {
  const auto ends = passes.points_at(std::vector{kInfinity, 0.0});
  const double gain = ends[1].value - ends[0].value;
  std::vector<Bracket> brackets;
  for (const double budget : budgets) {
    const PricedPoint& low = ends[budget >= ends[1].spend];
    const PricedPoint& high = budget <= ends[0].spend ? low : ends[1];
    brackets.push_back({low, high, !(high.spend > low.spend && high.value > low.value)});
  }
  for (int round = 0; round < kMostPriceRounds; ++round) {
    std::vector<double> prices;
    for (const Bracket& bracket : brackets) {
      if (!bracket.settled) prices.push_back(bracket.chord_slope());
    }
    if (prices.empty()) break;
    keep_distinct(prices);
    const auto points = passes.points_at(prices);
    for (const Index i : Range{0, std::ssize(brackets)}) {
      Bracket& bracket = brackets[i];
      if (bracket.settled) continue;
      const PricedPoint& own = points[place_of(prices, bracket.chord_slope())];
      const double above =
          own.value - bracket.low.value - own.price * (own.spend - bracket.low.spend);
      for (const PricedPoint& point : points) bracket.narrow(point, budgets[i]);
      bracket.settled =
          !(std::min(above, bracket.room()) > tolerances[i] * gain && bracket.chord_slope() > 0);
    }
  }
  return brackets;
}

Sensitivity mixed(Sensitivity low, const Sensitivity& high, double share) {
  const auto move_toward = [share](double& from, double to) { from += share * (to - from); };
  move_toward(low.value, high.value);
  move_toward(low.spend, high.spend);
  for (const auto part :
       {&Sensitivity::visits, &Sensitivity::by_revenue, &Sensitivity::by_probability}) {
    for (const Index i : Range{0, std::ssize(low.*part)})
      move_toward((low.*part)[i], (high.*part)[i]);
  }
  return low;
}

}  // namespace

Sensitivity sensitivity_of(const RowModel& model, const Following& following,
                           std::span<const Index> pairs, Team& team) {
  require(std::ssize(pairs) == model.states(), "the policy does not fit the states");
  for (const Index state : Range{0, model.states()}) {
    const Range own = model.pairs(state);
    require(pairs[state] >= own.first && pairs[state] < own.last, "a pair is another state's");
  }
  return PolicyPass(model, following, team).follow_pairs(pairs);
}

Sensitivity sensitivity_of(const RowModel& model, const Following& following,
                           const std::function<std::vector<double>(Index)>& chances, Team& team) {
  return PolicyPass(model, following, team).follow_chances(chances);
}

std::vector<Sensitivity> best_sensitivities(const RowModel& model, const Following& following,
                                            std::span<const double> budgets,
                                            std::span<const double> tolerances, Team& team) {
  require(budgets.size() == tolerances.size(), "budgets and tolerances differ in length");
  Passes passes(model, following, team);
  const std::vector<Bracket> brackets = bracket_all(passes, budgets, tolerances);
  std::vector<double> prices;
  for (const Bracket& bracket : brackets)
    prices.insert(prices.end(), {bracket.low.price, bracket.high.price});
  keep_distinct(prices);
  const std::vector<Sensitivity> at_price = passes.follow(prices);

  std::vector<Sensitivity> plans;
  for (const Index i : Range{0, std::ssize(budgets)}) {
    const auto& [low, high, settled] = brackets[i];
    const double width = high.spend - low.spend;
    plans.push_back(mixed(at_price[place_of(prices, low.price)],
                          at_price[place_of(prices, high.price)],
                          width > 0 ? (budgets[i] - low.spend) / width : 0));
  }
  return plans;
}

}  // namespace bmdp
