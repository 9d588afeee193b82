#pragma once

#include <functional>
#include <span>
#include <vector>

#include "curve/curve.hpp"
#include "policy/row_model.hpp"
#include "runtime/team.hpp"

namespace bmdp {

/// Customers, and the terms on which they are followed.
struct Following {
  std::span<const double> counts;  ///< For each copy of a state.
  Index horizon;
  double discount, spend_discount;
};

/// A plan's totals, and their derivatives while its policy stays as it is.
struct Sensitivity {
  double value = 0, spend = 0;
  std::vector<double> visits;          ///< For each action, over all stages and undiscounted.
  std::vector<double> by_revenue;      ///< For each copy of a row: the derivative of `value`.
  std::vector<double> by_probability;  ///< For each of their entries: the same.
};

/// Follows one policy at a time over the whole horizon. Amounts are discounted to stage 0.
///
/// A backward pass keeps only what follows each row at each stage. There are far fewer rows than
/// states, and the forward pass can work out the states' choices and values from them.
class PolicyPass {
 public:
  PolicyPass(const RowModel& model, const Following& following, Team& team);

  /// What the best policy at a price spends and earns. Of equal pairs the cheaper wins, and then
  /// the earlier.
  Point total_at(double price);

  /// The sensitivity of that policy.
  Sensitivity follow_price(double price);

  /// The same for the policy that always takes `pairs[state]`.
  Sensitivity follow_pairs(std::span<const Index> pairs);

  /// The same for a policy that may flip coins, and whose chances are asked for a stage at a time.
  Sensitivity follow_chances(const std::function<std::vector<double>(Index)>& chances_at);

 private:
  /// What is to come at one stage, after each pair.
  struct Worth;
  using Item = RowModel::Item;
  struct Pick {
    Item item{};
    double net = -kInfinity;  ///< Value less price times spend.
    Index place = 0;
  };

  Worth worth_at(Index stage, bool kept) const;
  template <bool kSlots>
  void choose(Worth worth, double price);
  template <class Decide>
  Point go_back(bool keep, Decide decide);
  template <class Decide, class EachTaken>
  Sensitivity follow(Decide decide, EachTaken each_taken);

  const RowModel& model_;
  const Following& following_;
  Team& team_;
  std::vector<double> counts_;    // By state.
  std::vector<Point> after_row_;  // By stage, if all are kept, and then by row.
  std::vector<Point> to_come_;    // By state.
  std::vector<double> row_net_;
  std::vector<Pick> best_of_menu_;
  std::vector<Slot> slots_;  // By state.
};

}  // namespace bmdp
