#include "campaign/live/grouping.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

#include "campaign/live/numbering.hpp"
#include "runtime/errors.hpp"

namespace bmdp::live {
namespace {

/// The known customers of a call who share a record.
struct Past {
  const Record* record;
  Index standing;
  Index back = 0, back_and_active = 0;
};

/// Sorts in two steps. A customer's *standing* is all that tells groups apart but the state and the
/// restriction. It is worked out once for each shared record, and not for each customer.
class Sorter {
 public:
  Sorter(const Book& book, const Roll& roll, const Roster& roster, bool own_budgets)
      : book_(book), roll_(roll), roster_(roster), own_budgets_(own_budgets) {}

  /// For each known customer, their place in `pasts_`. For each arrival, ~ their standing.
  std::vector<std::int32_t> find_standings() {
    const Index count = std::ssize(roll_.rows), known = book_.known();
    IntegerNumbering records(std::ssize(book_.shared_records()), count);
    std::vector<std::int32_t> places(count);
    for (const Index at : Range{0, count}) {
      const Index row = roll_.rows[at];
      if (row >= known) {
        places[at] = ~static_cast<std::int32_t>(standing_of_arrival(at, row - known));
        continue;
      }
      const Index shared = book_.shared_record_of(row), place = records.number(shared);
      if (place == std::ssize(pasts_)) {
        const Record& record = book_.shared_records()[shared];
        pasts_.push_back({&record, standing_after(record)});
      }
      places[at] = static_cast<std::int32_t>(place);
    }
    return places;
  }

  /// Replaces each of those places with the number of a group, and returns the groups.
  std::vector<Alike> split_by_state(std::span<std::int32_t> places, Index restrictions) {
    Index states = 0;
    for (const LiveCohort& cohort : book_.cohorts())
      states = std::max(states, cohort.model().states());
    if (1.0 * standings_.size() * restrictions * states > 0x1p62) {
      throw LimitError("This call has too many kinds of customer. Split it into several calls.");
    }
    IntegerNumbering keys(standings_.size() * restrictions * states, std::ssize(places));
    std::vector<Alike> groups;
    std::vector<char> active;
    for (const Index at : Range{0, std::ssize(places)}) {
      Past* const past = places[at] >= 0 ? &pasts_[places[at]] : nullptr;
      const Index standing = past ? past->standing : ~places[at];
      const std::int32_t state = roster_.states[at];
      const std::int32_t restriction = roster_.restrictions.empty() ? 0 : roster_.restrictions[at];
      if (state < 0 || state >= states || restriction < 0 || restriction >= restrictions) refuse();
      const Index group = keys.number((standing * restrictions + restriction) * states + state);
      if (group == std::ssize(groups)) {
        Alike& added = groups.emplace_back(standings_[standing]);
        added.state = state;
        added.restriction = restriction;
        active.push_back(checked_cohort(added).is_active(state));
      }
      ++groups[group].count;
      places[at] = static_cast<std::int32_t>(group);
      if (!past) continue;
      ++past->back;
      past->back_and_active += active[group];
    }
    return groups;
  }

  void count_returns(double day, Grouping& result) const {
    std::map<Departure, Index> returning;
    std::map<Index, Index> active_by_day;
    for (const Past& past : pasts_) {
      const Departure departure = Departure::of(*past.record);
      if (!(book_.chance_of_return(departure) > 0)) continue;
      returning[departure] += past.back;
      if (past.back_and_active == 0) continue;
      active_by_day[departure.day] += past.back_and_active;
      result.days_away += static_cast<double>(past.back_and_active) * (day - past.record->day);
    }
    result.returning.assign(returning.begin(), returning.end());
    for (const auto& [last_day, count] : active_by_day) {
      result.returns.push_back({last_day, static_cast<double>(count)});
    }
  }

 private:
  Index standing_of_arrival(Index at, Index arrival) {
    Alike standing{roster_.cohorts[at], 0, 0, 0, book_.holds_out(roll_.hashes[at])};
    if (own_budgets_ && !standing.held_out) standing.budget = roster_.grants[arrival];
    if (latest_arrival_ < 0 || standings_[latest_arrival_].fields() != standing.fields()) {
      latest_arrival_ = standings_.number(standing);
    }
    return latest_arrival_;
  }

  Index standing_after(const Record& record) {
    Alike standing{record.cohort, record.age, 0, 0, record.held_out};
    if (own_budgets_ && !record.held_out) {
      standing.budget = record.budget;
      standing.last_state = record.passes ? record.state : kNoState;
      standing.last_action = record.passes ? record.action : kNoAction;
    }
    return standings_.number(standing);
  }

  const LiveCohort& checked_cohort(const Alike& group) const {
    const bool in_range = group.cohort >= 0 && group.cohort < std::ssize(book_.cohorts()) &&
                          group.state < book_.cohorts()[group.cohort].model().states() &&
                          group.age < std::numeric_limits<std::int32_t>::max() && group.budget >= 0;
    if (!in_range) refuse();
    return book_.cohorts()[group.cohort];
  }

  [[noreturn]] static void refuse() {
    throw InputError("a customer's cohort or state is out of range");
  }

  const Book& book_;
  const Roll& roll_;
  const Roster& roster_;
  const bool own_budgets_;
  Numbering<Alike> standings_;
  std::vector<Past> pasts_;
  Index latest_arrival_ = -1;  // The standing of the last arrival, which the next often shares.
};

}  // namespace

Grouping sort_into_groups(const Book& book, const Roll& roll, const Roster& roster,
                          Index restrictions, bool own_budgets, double day) {
  const std::size_t count = roll.rows.size();
  require(roll.calls == std::ssize(book.log()) && roster.cohorts.size() == count &&
              roster.states.size() == count &&
              (roster.restrictions.empty() || roster.restrictions.size() == count) &&
              (!own_budgets || roster.grants.size() == roll.arrivals.size()) && day >= 0 &&
              day <= kLastDay,
          "a call's arrays do not fit together");
  Sorter sorter(book, roll, roster, own_budgets);
  Grouping result;
  result.group_of = sorter.find_standings();
  const std::vector<Alike> groups = sorter.split_by_state(result.group_of, restrictions);
  sorter.count_returns(day, result);

  std::vector<std::int32_t> order(groups.size()), place(groups.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index group) { return groups[group].fields(); });
  for (const std::int32_t group : order) {
    place[group] = static_cast<std::int32_t>(result.groups.size());
    result.groups.push_back(groups[group]);
  }
  for (std::int32_t& group : result.group_of) group = place[group];
  return result;
}

}  // namespace bmdp::live
