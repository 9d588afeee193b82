#include "campaign/live/book.hpp"

#include <algorithm>
#include <limits>

#include "campaign/live/numbering.hpp"
#include "runtime/errors.hpp"

namespace bmdp::live {
namespace {

/// The position of a known customer who is in `rows` twice, or -1.
Index known_twice(std::span<const std::int32_t> rows, Index known) {
  if (std::ssize(rows) * 512 < known) {  // Sorting a few costs less than a flag for everyone.
    std::vector<std::int32_t> sorted(rows.begin(), rows.end());
    std::ranges::sort(sorted);
    const auto pair = std::adjacent_find(std::ranges::lower_bound(sorted, 0), sorted.end());
    return pair == sorted.end() ? -1 : std::ranges::find(rows, *pair) - rows.begin();
  }
  std::vector<bool> seen(known);
  for (const Index at : Range{0, std::ssize(rows)}) {
    if (rows[at] < 0) continue;
    if (seen[rows[at]]) return at;
    seen[rows[at]] = true;
  }
  return -1;
}

}  // namespace

Book::Book(std::vector<LiveCohort> cohorts, double holdout, std::uint64_t seed,
           const IdentifierList& identifiers, std::span<const Record> records,
           std::deque<LoggedCall> log)
    : cohorts_(std::move(cohorts)), holdout_(holdout), seed_(seed), log_(std::move(log)) {
  identifiers.check();
  std::vector<std::uint64_t> hashes;
  std::vector<std::int32_t> all;
  for (const Index at : Range{0, identifiers.size()}) {
    hashes.push_back(identifiers.hash(at));
    all.push_back(static_cast<std::int32_t>(at));
  }
  index_.reserve(identifiers.size(), std::ssize(identifiers.text));
  require(index_.add(identifiers, hashes, all) < 0 && index_.size() == std::ssize(records),
          "the customers do not fit their records");
  take_records(records);
  for (const LoggedCall& call : log_) {
    for (const Decision& decision : call.decisions) {
      require(decision.row >= 0 && decision.row < index_.size(), "the log names no customer");
    }
  }
}

void Book::take_records(std::span<const Record> records) {
  Numbering<Record> distinct;
  Numbering<Arrival> arrivals;
  customers_.reserve(records.size());
  for (const Record& record : records) {
    customers_.push_back({static_cast<std::int32_t>(distinct.number(record)), record.first_state});
    arrivals.number({record.cohort, record.first_state});
  }
  for (const Index number : Range{0, distinct.size()}) {
    check(shared_records_.emplace_back(distinct[number]));
    const Departure departure = Departure::of(distinct[number]);
    if (chance_of_return(departure) > 0) departures_[departure] += distinct.count(number);
  }
  for (const Index number : Range{0, arrivals.size()}) {
    const auto [cohort, state] = arrivals[number];
    require(state >= kNoState && state < cohorts_[cohort].model().states(),
            "a customer's first state is out of range");
    arrivals_[arrivals[number]] = arrivals.count(number);
  }
}

Record Book::record(Index row) const {
  Record own = shared_records_[customers_[row].record];
  own.first_state = customers_[row].first_state;
  return own;
}

void Book::check(const Record& record) const {
  require(record.cohort >= 0 && record.cohort < std::ssize(cohorts_) && record.age > 0 &&
              record.budget >= 0 && record.day >= 0 && record.day <= kLastDay,
          "a customer's record is out of range");
  const LiveCohort& cohort = cohorts_[record.cohort];
  const Index states = cohort.model().states();
  require(record.state >= 0 && record.state < states &&
              (record.action == kNoAction ? !record.passes
                                          : cohort.pair_of(record.state, record.action) >= 0),
          "a customer's state or last action is out of range");
}

double Book::chance_of_return(const Departure& departure) const {
  const LiveCohort& cohort = cohorts_[departure.cohort];
  if (departure.action == kNoAction || cohort.steps_left(departure.age) == 0) return 0;
  return cohort.chance_active(cohort.pair_of(departure.state, departure.action));
}

bool Book::holds_out(std::uint64_t hash) const {
  return holdout_ > 0 && Random(~seed_, hash).uniform() < holdout_;
}

Roll Book::find(IdentifierList identifiers) const {
  Roll roll;
  roll.identifiers = std::move(identifiers);
  roll.calls = std::ssize(log_);
  roll.hashes.resize(roll.identifiers.size());
  for (const Index at : Range{0, roll.identifiers.size()})
    roll.hashes[at] = roll.identifiers.hash(at);
  std::vector<std::int32_t> rows = index_.find(roll.identifiers, roll.hashes), arrivals;
  roll.twice = known_twice(rows, known());
  arrivals.reserve(std::ranges::count(rows, -1));
  for (const Index at : Range{0, std::ssize(rows)}) {
    if (rows[at] >= 0) continue;
    rows[at] = static_cast<std::int32_t>(known() + std::ssize(arrivals));
    arrivals.push_back(static_cast<std::int32_t>(at));
  }
  if (roll.twice < 0) roll.twice = first_repeat(roll.identifiers, roll.hashes, arrivals);
  roll.rows = std::move(rows);
  roll.arrivals = std::move(arrivals);
  return roll;
}

void Book::enter(const Roll& roll, Entry entry, double last_billed, double last_spent) {
  require(roll.calls == std::ssize(log_) && roll.twice < 0 &&
              entry.call.decision_of.size() == roll.rows.size(),
          "a call does not fit the campaign as it stands");
  // First do all that needs memory. None of it shows, and nothing after it can fail.
  index_.reserve(std::ssize(roll.arrivals), std::ssize(roll.identifiers.text));
  make_room(customers_, roll.arrivals.size());
  if (shared_records_.size() + entry.records.size() > std::numeric_limits<std::int32_t>::max()) {
    throw LimitError("The campaign holds too many old records. Save it and load it again.");
  }
  make_room(shared_records_, entry.records.size());
  std::map<Departure, Index> new_departures;
  for (const auto& [departure, change] : entry.departures) new_departures.try_emplace(departure);
  std::map<Arrival, Index> new_arrivals;
  for (const auto& [arrival, change] : entry.arrivals) new_arrivals.try_emplace(arrival);
  log_.push_back(std::move(entry.call));

  if (log_.size() > 1) {
    log_.end()[-2].billed = last_billed;
    log_.end()[-2].spent = last_spent;
  }
  departures_.merge(new_departures);
  for (const auto& [departure, change] : entry.departures) departures_[departure] += change;
  for (const auto& [departure, change] : entry.departures) {
    const auto found = departures_.find(departure);
    if (found != departures_.end() && found->second == 0) departures_.erase(found);
  }
  arrivals_.merge(new_arrivals);
  for (const auto& [arrival, change] : entry.arrivals) arrivals_[arrival] += change;
  index_.add(roll.identifiers, roll.hashes, roll.arrivals);
  const auto first_new = static_cast<std::int32_t>(shared_records_.size());
  shared_records_.insert(shared_records_.end(), entry.records.begin(), entry.records.end());
  const std::span<const std::int32_t> record_of = log_.back().decision_of;
  for (const Index at : Range{0, std::ssize(roll.rows)}) {
    if (roll.rows[at] == known()) customers_.push_back({0, entry.records[record_of[at]].state});
    customers_[roll.rows[at]].record = first_new + record_of[at];
  }
}

}  // namespace bmdp::live
