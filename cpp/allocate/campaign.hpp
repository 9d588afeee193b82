#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "allocate/strategy.hpp"

namespace bmdp {

/// What a campaign remembers of a customer between steps.
struct Record {
  double budget;  ///< Committed: that of the last move, or the grant. Fixed: what is left.
  Index age;      ///< Steps taken.
  std::int32_t cohort;
  std::int32_t state;   ///< Where the last move was made.
  std::int32_t slot;    ///< Its action, if it has budgets to pass on; otherwise `kNoSlot`.
  std::int32_t action;  ///< The model's number for that action, or -1 if there was none to take.
};

/// One step of a live campaign. It brings the records up to date from each customer's present
/// state, and returns each cohort's bill, undiscounted. See `Dispatcher` for `awaited`.
/// The draws depend only on the seed and the step.
std::vector<double> campaign_step(std::span<const Cohort> cohorts, Strategy strategy,
                                  std::span<const double> awaited, const Funds& funds, Index step,
                                  std::uint64_t seed, std::span<const std::int32_t> states,
                                  std::span<Record> records, Team& team);

}  // namespace bmdp
