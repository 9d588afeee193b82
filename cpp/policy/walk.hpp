#pragma once

#include <span>
#include <vector>

#include "policy/decide.hpp"

namespace bmdp {

/// Customers in one state, each with the same budget.
struct Holding {
  std::int32_t state;
  double budget, count;
};

/// The expected number of customers who make one move in one state.
struct Flow {
  std::int32_t state;
  Move move;
  double count;
  Index earlier = -1;  ///< The place of the same state's previous flow in the list, or -1.
};

/// Follows customers forward through a policy, one stage at a time, as exact expected counts.
///
/// It also gives the variance of their total spend. A budget that is passed on equals the expected
/// spend still to come, so the changes in that expectation are uncorrelated from one step to the
/// next, and their variances simply add up.
class Walk {
 public:
  /// Starts at stage 0, whose curves are `first`. No holding's curve may be empty.
  Walk(const Problem& problem, const Stage& first, std::span<const Holding> holdings);

  /// The variance of spend that the customers' first coin flips bring.
  double first_variance() const { return first_variance_; }

  /// The moves that are made at the present stage.
  std::span<const Flow> flows() const { return flows_; }

  /// Moves everyone from the stage whose curves are `now` to the next. For each flow that takes an
  /// action it calls `visit(flow, pair, variance)`. The variance is what this step adds to that of
  /// total spend, in the money of the stage that is left.
  template <class Visit>
  void advance(const Stage& now, const Stage& next, Team& team, Visit visit) {
    move_on(now, next, team);
    for (const Index i : Range{0, std::ssize(leaving_)}) {
      if (convoy_of_[i] < 0) continue;
      const Flow& flow = leaving_[i];
      visit(flow, problem_.model->pair_at(flow.state, flow.move.slot),
            convoys_[convoy_of_[i]].variance_each * flow.count);
    }
  }

 private:
  /// Flows whose pairs share a row and pass on the same budget. What follows is the same for all of
  /// them, so they are sent on as one. Where no rows are shared, each flow is a convoy.
  struct Convoy {
    Flow flow;  ///< The first of them, with the count of all. `earlier` links those of one row.
    Index pair;
    double passed_on, variance_each = 0;
  };

  /// What one thread needs to send on a run of convoys, and the flows that they arrive in.
  struct alignas(128) Dispatch {
    BudgetForwarder forwarder;
    std::vector<Flow> arriving;
  };

  void move_on(const Stage& now, const Stage& next, Team& team);
  Index join_convoy(const Flow& flow);
  double send_on(const Convoy& convoy, const Stage& now, const Stage& next,
                 Dispatch& dispatch) const;
  double enter(const Stage& stage, const Holding& holding, std::vector<Flow>& arriving) const;
  void join(std::span<const Flow> arriving);

  const Problem& problem_;
  std::vector<Dispatch> dispatches_;
  std::vector<Flow> flows_, leaving_;
  std::vector<Index> latest_;  // The place of each state's last flow in `flows_`, or -1.
  std::vector<Convoy> convoys_;
  std::vector<Index> convoy_of_;      // For each leaving flow, or -1 if it takes no action.
  std::vector<Index> latest_convoy_;  // For each row. It is empty if flows do not travel together.
  double first_variance_ = 0;
};

inline double square(double x) {
  return x * x;
}

}  // namespace bmdp
