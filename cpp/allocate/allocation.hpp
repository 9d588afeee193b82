#pragma once

#include <span>
#include <vector>

#include "allocate/cohort.hpp"

// The budget allocation problem (section 4 of the paper). The cost follows the occupied states,
// never the number of customers. Budgets must cover the cohorts' floors and least budgets.

namespace bmdp {

/// Some customers of one of a cohort's entries, and the budget of each.
struct Grant {
  Index cohort, entry;
  double count, budget;
};

struct Allocation {
  std::vector<Grant> grants;  ///< By cohort, then entry.
  double price = 0;           ///< The value of one more unit, when customers can be divided.
  double gap = 0;  ///< The most that whole customers may miss, beyond the curves' bounds.
};

/// The greedy allocation, which is optimal. Step curves count as their hulls.
Allocation allocate(std::span<const Cohort> cohorts, double budget, Team& team);

/// The best allocation of one vertex to each customer. Counts must be whole.
Allocation allocate_whole(std::span<const Cohort> cohorts, double budget, double memory,
                          Team& team);

/// The greedy allocation's value at every budget.
std::vector<Point> frontier(std::span<const Cohort> cohorts, Team& team);

}  // namespace bmdp
