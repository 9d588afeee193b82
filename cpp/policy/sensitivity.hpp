#pragma once

#include <functional>
#include <span>
#include <vector>

#include "policy/policy_pass.hpp"

// How a population's plan depends on the estimates in its model, for the held-out check.
//
// The best plan for a budget is the best policy at one price on spend, or a mix of two such. So no
// curve is needed: a backward pass finds the policy at a price, and a forward pass finds its
// visits. Each pass takes time in proportion to the horizon, times the states and the rows'
// entries.

namespace bmdp {

/// The sensitivity of the policy that always takes `pairs[state]`.
Sensitivity sensitivity_of(const RowModel& model, const Following& following,
                           std::span<const Index> pairs, Team& team);

/// The sensitivity of the policy in which `chances(stage)` gives each pair's chance in its state.
Sensitivity sensitivity_of(const RowModel& model, const Following& following,
                           const std::function<std::vector<double>(Index)>& chances, Team& team);

/// The sensitivity of the best plan for each budget. A budget below the least counts as the least.
/// Plan `i` lies below the best by at most `tolerances[i]` of all that spending can gain.
std::vector<Sensitivity> best_sensitivities(const RowModel& model, const Following& following,
                                            std::span<const double> budgets,
                                            std::span<const double> tolerances, Team& team);

}  // namespace bmdp
