#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <deque>
#include <map>
#include <tuple>
#include <vector>

#include "campaign/live/cohort.hpp"
#include "campaign/live/identifiers.hpp"

namespace bmdp::live {

inline constexpr std::int32_t kNoAction = -1, kNoState = -1;
inline constexpr double kLastDay = 1e12;

/// What a campaign remembers of a customer between calls. Customers who were treated alike in their
/// last call have the same record, apart from `first_state`, so a book stores it once for them all.
struct Record {
  /// Under the committed strategy, the budget of the last move. Under the static strategy, what is
  /// left of the customer's grant.
  double budget;
  double day;        ///< When they were last seen.
  std::int32_t age;  ///< The number of steps that they have taken.
  std::int32_t cohort;
  std::int32_t state, action;  ///< Their last move.
  std::int32_t first_state;    ///< The state in which they arrived, or `kNoState`.
  bool held_out;
  bool passes;  ///< Whether the last move passes `budget` on to the next state.

  auto fields() const {
    return std::tuple(std::bit_cast<std::uint64_t>(budget), std::bit_cast<std::uint64_t>(day), age,
                      cohort, state, action, held_out, passes);
  }
};

/// One row of a campaign's log.
struct Decision {
  double cost, propensity;
  std::int32_t row, age, state, action;
};

/// One call in a campaign's log.
struct LoggedCall {
  double day;
  double billed;  ///< The real bill over the model's costs.
  double spent;   ///< What the campaign had spent after it.
  std::vector<Decision> decisions;
  /// If these are not empty, customers share `decisions`. They give each one's row, and which
  /// decision is theirs.
  Array<std::int32_t> rows{};
  std::vector<std::int32_t> decision_of{};

  Index size() const { return rows.empty() ? std::ssize(decisions) : std::ssize(rows); }
  Decision decision(Index at) const {
    if (rows.empty()) return decisions[at];
    Decision own = decisions[decision_of[at]];
    own.row = rows[at];
    return own;
  }
};

/// Customers who were last seen on the same whole day, and made the same move at the same step.
struct Departure {
  Index day;
  std::int32_t cohort, age, state, action;
  bool held_out;

  static Departure of(const Record& record) {
    // A day that is a sum of fractions may fall just short of a whole number.
    return {static_cast<Index>(record.day + 1e-9),
            record.cohort,
            record.age,
            record.state,
            record.action,
            record.held_out};
  }
  auto fields() const { return std::tuple(day, cohort, age, state, action, held_out); }
  bool operator<(const Departure& other) const { return fields() < other.fields(); }
};

/// Customers who joined the same cohort in the same state.
struct Arrival {
  std::int32_t cohort, state;

  auto fields() const { return std::tuple(cohort, state); }
  bool operator<(const Arrival& other) const { return fields() < other.fields(); }
};

/// The customers of one call, looked up in a book.
struct Roll {
  IdentifierList identifiers;
  std::vector<std::uint64_t> hashes;
  Array<std::int32_t> rows;      ///< Arrivals are numbered on from those who are known.
  Array<std::int32_t> arrivals;  ///< Their positions in the call.
  Index twice = -1;              ///< The position of a customer who is listed twice, or -1.
  Index calls = 0;               ///< How many the book had taken.
};

/// What one call changes in a book.
struct Entry {
  LoggedCall call;
  std::vector<Record> records;  ///< One for each of the call's shared decisions.
  std::vector<std::pair<Departure, Index>> departures;  ///< The changes in these counts.
  std::vector<std::pair<Arrival, Index>> arrivals;
};

/// All that a live campaign knows of its customers, and its log. Nothing that a call does to it
/// takes time in proportion to the customers who are not in that call, on average.
class Book {
 public:
  /// Throws InputError unless the records and the log fit the cohorts and the identifiers.
  Book(std::vector<LiveCohort> cohorts, double holdout, std::uint64_t seed,
       const IdentifierList& identifiers, std::span<const Record> records,
       std::deque<LoggedCall> log);

  const std::vector<LiveCohort>& cohorts() const { return cohorts_; }
  const IdentifierList& identifiers() const { return index_.list(); }
  Index known() const { return std::ssize(customers_); }
  const std::deque<LoggedCall>& log() const { return log_; }
  std::uint64_t seed() const { return seed_; }
  double holdout() const { return holdout_; }

  /// The records that customers share. Their `first_state` means nothing.
  const std::vector<Record>& shared_records() const { return shared_records_; }
  /// The place of a customer's record among those.
  Index shared_record_of(Index row) const { return customers_[row].record; }
  /// A customer's whole record.
  Record record(Index row) const;

  /// The number of customers whose last move was each of these, for those who may come back.
  const std::map<Departure, Index>& departures() const { return departures_; }
  const std::map<Arrival, Index>& arrivals() const { return arrivals_; }

  /// The model's chance that these customers have another step in which money may be spent.
  double chance_of_return(const Departure& departure) const;

  /// Whether the customer whose identifier has this hash gets business as usual.
  bool holds_out(std::uint64_t hash) const;

  Roll find(IdentifierList identifiers) const;

  /// Enters a call, and the real bill of the one before. If it throws, nothing has changed.
  void enter(const Roll& roll, Entry entry, double last_billed, double last_spent);

 private:
  struct Customer {
    std::int32_t record, first_state;
  };

  void check(const Record& record) const;
  void take_records(std::span<const Record> records);

  std::vector<LiveCohort> cohorts_;
  double holdout_;
  std::uint64_t seed_;
  IdentifierIndex index_;
  std::vector<Record> shared_records_;
  std::vector<Customer> customers_;
  std::deque<LoggedCall> log_;
  std::map<Departure, Index> departures_;
  std::map<Arrival, Index> arrivals_;
};

}  // namespace bmdp::live
