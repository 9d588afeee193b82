#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "allocate/allocation.hpp"
#include "allocate/strategy.hpp"

namespace bmdp {

/// Each trial's total spend and value, as they count at step 0.
///
/// `grants` are the whole customers who set out, with their first budgets. Alike customers move as
/// a multinomial draw, so the cost follows the occupied states. A trial's draws depend only on the
/// seed and its number. With no horizon, a trial runs until the discount is below a millionth, and
/// the rest counts at its expectation.
std::vector<Point> simulate(std::span<const Cohort> cohorts, std::span<const Grant> grants,
                            double budget, Strategy strategy, std::uint64_t seed, Range trials,
                            double memory, Team& team);

}  // namespace bmdp
