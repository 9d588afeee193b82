#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "campaign/live/book.hpp"
#include "campaign/live/curves.hpp"

namespace bmdp::live {

/// What the caller says of each customer in a call.
struct Roster {
  std::span<const std::int32_t> cohorts, states;
  std::span<const std::int32_t> restrictions;  ///< Each one's place in `forbidden`. May be empty.
  std::span<const double> grants;  ///< For each arrival, if customers have their own budgets.
};

/// The customers of a call whom a strategy treats alike.
struct Alike {
  std::int32_t cohort, age, state, restriction;
  bool held_out;
  /// With their own budgets: the move that passes one on, if any, and the budget in their record.
  std::int32_t last_state = kNoState, last_action = kNoAction;
  double budget = 0;

  Index count = 0;
  CurvePlace curves = {};

  auto fields() const {
    return std::tuple(cohort, age, state, restriction, held_out, last_state, last_action,
                      std::bit_cast<std::uint64_t>(budget));
  }
};

/// Customers who are back in an active state, and the whole day on which they were last seen.
struct Return {
  Index day;
  double count;
};

/// The customers of one call, sorted into groups.
struct Grouping {
  std::vector<Alike> groups;  ///< Sorted by cohort, age and state.
  std::vector<std::int32_t> group_of;
  std::vector<std::pair<Departure, Index>> returning;  ///< Sorted; only those who might have.
  std::vector<Return> returns;
  double days_away = 0;  ///< The total, over `returns`.
};

/// Sorts the customers of a call on `day`, whose roster may name this many `restrictions`. With
/// `own_budgets`, only those who have the same budget are alike.
Grouping sort_into_groups(const Book& book, const Roll& roll, const Roster& roster,
                          Index restrictions, bool own_budgets, double day);

}  // namespace bmdp::live
