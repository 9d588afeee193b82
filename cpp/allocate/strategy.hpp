#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "allocate/cohort.hpp"
#include "runtime/random.hpp"

// One step of a strategy, for the simulator and for a live campaign alike.

namespace bmdp {

enum class Strategy {
  committed,   ///< Each customer follows the budgets that the policy passes on (the paper's BMDP).
  fixed,       ///< Each acts on what is left of their own grant (SUB).
  reallocate,  ///< What is left of the global budget is allocated afresh at every step (DBRA).
};

/// Customers who are alike in all that a strategy looks at.
struct Party {
  std::int32_t cohort, state;
  double budget;  ///< For each; unused under reallocation.
  Index count;
  const Stage* curves;  ///< From `curves_for`.
};

/// Some of a party's customers, and their move.
struct Order {
  Index party;
  Move move;
  Index count;
};

/// The money, as it counts at step 0.
struct Funds {
  double budget;
  std::vector<double> spent;  ///< By cohort.

  /// A total that exceeds the budget by rounding alone is the budget.
  double total_spent() const;
};

/// The curves that a strategy reads for customers who have taken `age` steps.
StagePtr curves_for(Strategy strategy, const Solution& solution, Index age, Team& team);

/// Under `Strategy::fixed`, what is left of a customer's budget after paying `cost`.
inline double budget_left(const Terms& terms, double budget, double cost) {
  return std::max(budget - cost, 0.0) / terms.spend_discount();
}

/// Gives parties their orders. One object is reused, so that it stops allocating.
class Dispatcher {
 public:
  explicit Dispatcher(std::span<const Cohort> cohorts);

  /// Each customer acts on their own budget, and flips their own coin.
  std::span<const Order> follow(std::span<const Party> parties, Random& random);

  /// Allocates the funds left among parties sorted by cohort, holding back for the fraction of each
  /// cohort that is `awaited`.
  ///
  /// Shares round down to whole customers, and then up by lot only while this step's bill still
  /// fits. So where every state has a free action, neither the budget nor a cap is ever exceeded.
  std::span<const Order> reallocate(std::span<const Party> parties, std::span<const double> awaited,
                                    Index step, const Funds& funds, Random& random);

 private:
  void share(std::span<const Party> parties, std::span<const double> awaited, Index step,
             const Funds& funds);
  double commitment(const Party& party, Move move) const;
  void order(Index party, Move move, Index count);

  std::span<const Cohort> cohorts_;
  std::vector<StagePtr> first_stages_;
  Splitter splitter_;
  std::vector<Claim> claims_;
  std::vector<Index> claim_of_;        // By party.
  std::vector<Range> awaited_claims_;  // By cohort.
  std::vector<double> room_;           // Under each cohort's cap.
  std::vector<double> fractions_;      // Of a customer, that rounding down took from each party.
  std::vector<Order> orders_;
};

}  // namespace bmdp
