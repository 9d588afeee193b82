#pragma once

#include <span>
#include <vector>

#include "curve/split.hpp"
#include "policy/solution.hpp"

namespace bmdp {

/// A coin flip between two moves. If `chance_of_high` is 0, the two are the same.
struct Mix {
  Move low, high;
  double chance_of_high = 0;
};

/// What to do with a budget in a state whose curve is not empty. A budget below the first vertex
/// counts as that vertex. With `steps` no coin is flipped, and what lies between two levels stays
/// unspent.
Mix mix_at(const Stage& stage, Index state, double budget, bool steps);

/// The expected spend of following a budget.
double spend_at(const Stage& stage, Index state, double budget, bool steps);

/// The budget that buys every segment of a concave curve whose slope is above `price`.
double budget_at_price(Curve curve, double price);

/// Recovers the budgets that a move passes on to its successors.
class BudgetForwarder {
 public:
  /// One budget for each transition of the move's pair, valid until the next call.
  std::span<const double> pass_on(const Problem& problem, const Stage& now, const Stage& next,
                                  Index state, Move move);

  /// After `pass_on`: the vertex of each successor's curve that has its budget. It is empty unless
  /// they were found on the way.
  std::span<const Index> vertices() const { return vertices_; }

  /// Call this after `pass_on`, for a customer who turns up in a state that is not a successor. It
  /// returns the budget that buys every segment of that state's concave curve which returns more
  /// than one more unit passed on would have.
  double for_unforeseen(Curve curve) const;

 private:
  bool split_at_price(const Problem& problem, const Stage& next, Index pair, double price,
                      Move move);

  Splitter splitter_;
  std::vector<Recipient> recipients_;
  std::vector<double> budgets_;
  std::vector<Index> vertices_;
  double price_ = kInfinity;
};

}  // namespace bmdp
