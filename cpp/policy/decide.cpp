#include "policy/decide.hpp"

#include <algorithm>

namespace bmdp {
namespace {

/// Budgets that are passed on may add up to this fraction more or less than the move's.
constexpr double kSplitSlack = 2 * kBudgetRounding;

/// The lowest of the next stage's prices at which a customer would not want more than `budget`.
double price_behind(const Terms& terms, Curve curve, double budget,
                    std::span<const double> prices) {
  const Index at = vertex_at(curve, budget);
  if (at + 1 == std::ssize(curve)) return 0;
  const double declined = slope(curve[at], curve[at + 1]) * terms.spend_discount() / terms.discount;
  const auto past =
      std::ranges::partition_point(prices, [&](double price) { return price >= declined; });
  return past == prices.begin() ? kInfinity : past[-1];
}

/// The vertex of a concave curve that the segments steeper than `price` lead to.
Index vertex_at_price(Curve curve, double price) {
  Index at = 0;
  for (Index left = std::ssize(curve); left > 1; left -= left / 2) {
    const Point &from = curve[at + left / 2 - 1], &to = curve[at + left / 2];
    at += left / 2 * (to.value - from.value > price * (to.budget - from.budget));
  }
  return at;
}

}  // namespace

Mix mix_at(const Stage& stage, Index state, double budget, bool steps) {
  const Curve curve = stage.curve(state);
  budget = std::min(budget, curve.back().budget);
  Index at = vertex_at(curve, budget);
  // A last vertex that was cut at the maximum budget stands for a dearer move, so mix with the one
  // before.
  if (at > 0 && !affords(budget, stage.move(state, at).budget)) --at;
  const Move low = stage.move(state, at);
  if (steps || affords(low.budget, budget) || at + 1 == std::ssize(curve)) return {low, low, 0};
  const Move high = stage.move(state, at + 1);
  return {low, high, (budget - low.budget) / (high.budget - low.budget)};
}

double spend_at(const Stage& stage, Index state, double budget, bool steps) {
  const Curve curve = stage.curve(state);
  if (steps) return stage.spend(state, vertex_at(curve, budget));
  return std::clamp(budget, curve.front().budget, curve.back().budget);
}

std::span<const double> BudgetForwarder::pass_on(const Problem& problem, const Stage& now,
                                                 const Stage& next, Index state, Move move) {
  const Model& model = *problem.model;
  const Index pair = model.pair_at(state, move.slot);
  const Range row = model.transitions(pair);
  budgets_.clear();
  vertices_.clear();
  price_ = kInfinity;
  if (problem.terms.steps()) {
    const Index at = now.first_vertex[state] + vertex_at(now.curve(state), move.budget);
    const bool linked = !now.links.empty() && now.slots[at] == move.slot;
    for (const Index t : row) {
      const Index level = linked ? now.links[now.first_link[at] + t - row.first] : 0;
      budgets_.push_back(next.curve(model.successor[t])[level].budget);
    }
    return budgets_;
  }
  const bool found =
      !next.prices.empty() &&
      split_at_price(problem, next, pair,
                     price_behind(problem.terms, now.curve(state), move.budget, next.prices), move);
  if (!found) {
    budgets_.clear();
    vertices_.clear();
    recipients_.clear();
    for (const Index t : row) {
      recipients_.push_back({.curve = next.curve(model.successor[t]),
                             .weight = model.probability[t] * problem.terms.spend_discount()});
    }
    price_ =
        splitter_.split(recipients_, move.budget - model.cost[pair], kSplitSlack * move.budget);
    for (const Recipient& recipient : recipients_) budgets_.push_back(recipient.grant);
  }
  if (!(move.budget > model.cost[pair])) price_ = kInfinity;
  return budgets_;
}

/// Most vertices of the price method pass on what the successors want at one of its prices. This
/// tries a price, and returns whether it gives the split that a search would.
bool BudgetForwarder::split_at_price(const Problem& problem, const Stage& next, Index pair,
                                     double price, Move move) {
  const Model& model = *problem.model;
  const Range row = model.transitions(pair);
  budgets_.resize(row.size());
  vertices_.resize(row.size());
  for (const Index t : row) {
    const Curve curve = next.curve(model.successor[t]);
    __builtin_prefetch(curve.data() + curve.size() / 4);
    __builtin_prefetch(curve.data() + 3 * curve.size() / 4);
  }
  double total = 0;
  // Of the segments that are not bought: the highest slope, and the least expected cost.
  double steepest = 0, cheapest = kInfinity;
  for (const Index t : row) {
    const Curve curve = next.curve(model.successor[t]);
    const Index at = vertex_at_price(curve, price);
    vertices_[t - row.first] = at;
    total += model.probability[t] * (budgets_[t - row.first] = curve[at].budget);
    if (at + 1 == std::ssize(curve)) continue;
    steepest = std::max(steepest, slope(curve[at], curve[at + 1]));
    cheapest = std::min(cheapest, model.probability[t] * (curve[at + 1].budget - curve[at].budget));
  }
  price_ = steepest;
  // A search would also buy any further segment whose cost is lost in the slack.
  const double shrink = problem.terms.spend_discount(), slack = kSplitSlack * move.budget;
  return std::abs(move.budget - model.cost[pair] - shrink * total) <= slack &&
         shrink * cheapest > 2 * slack;
}

double budget_at_price(Curve curve, double price) {
  Index at = 0;
  while (at + 1 < std::ssize(curve) && slope(curve[at], curve[at + 1]) > price) ++at;
  return curve[at].budget;
}

double BudgetForwarder::for_unforeseen(Curve curve) const {
  return budget_at_price(curve, price_);
}

}  // namespace bmdp
