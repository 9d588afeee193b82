#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "campaign/live/grouping.hpp"

namespace bmdp::live {

/// For each restriction and then each cohort, the actions that it forbids. The first forbids none.
using Forbidden = std::vector<std::vector<std::vector<std::int32_t>>>;

/// How the customers who came back differ from what the budgets passed on to them assumed.
struct Surprises {
  double returns = 0;
  double unforeseen = 0;  ///< Those who are in a state that their last move cannot lead to.
  double excess = 0;      ///< The others' budgets, less what the model expects of those.
  double variance = 0;    ///< The variance of `excess`, if the model is right.
};

/// One call's groups of customers, with their curves. It reads the book and changes nothing in it.
class Call : public Grouping {
 public:
  /// If `stage` is given, every customer's value and spend are discounted as at that step.
  /// Otherwise they are discounted by the customer's own steps, as the plan counts them.
  Call(const Book& book, const Roll& roll, const Roster& roster, Forbidden forbidden,
       bool own_budgets, double day, std::optional<Index> stage);

  /// Finds each group's curve under a strategy. Under the committed strategy it also works out the
  /// budgets that are passed on, and returns how those differ from what was expected.
  Surprises read_curves(Strategy strategy, Team& team);

  /// The step to which a customer of this cohort and age is discounted.
  Index step_of(Index cohort, Index age) const;

  std::span<const std::int32_t> forbidden_to(const Alike& group) const {
    return forbidden_[group.restriction][group.cohort];
  }

  /// The slots that a group may take: none once its horizon is used up.
  std::vector<Slot> allowed(const Alike& group) const;

  const Book& book;
  const Roll& roll;
  const double day;

 private:
  void pass_budgets_on(std::span<Alike> run, const Stage& before, const Stage& now,
                       Surprises& surprises, Team& team) const;

  Forbidden forbidden_;
  std::optional<Index> stage_;
  CurveStore store_;
};

}  // namespace bmdp::live
