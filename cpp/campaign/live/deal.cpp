#include "campaign/live/deal.hpp"

namespace bmdp::live {
namespace {

/// Adds the record that a part's customers get, and their sums. Returns their row of the log.
Decision write_part(const Call& call, Strategy strategy, const Alike& group, const Part& part,
                    std::span<const Part> all, Choices& choices) {
  const LiveCohort& cohort = call.book.cohorts()[group.cohort];
  Record record{0,         call.day,    group.age + 1,  group.cohort, group.state,
                kNoAction, group.state, group.held_out, false};
  Decision decision{0, 0, 0, group.age, group.state, kNoAction};
  if (part.move.slot != kNoSlot) {
    const Index pair = cohort.model().pair_at(group.state, part.move.slot);
    decision.action = record.action = cohort.model().action[pair];
    decision.cost = cohort.model().cost[pair];
    record.passes = strategy == Strategy::committed && !group.held_out;
  }
  if (strategy == Strategy::committed) record.budget = part.move.budget;
  if (strategy == Strategy::static_)
    record.budget = budget_left(cohort.solution->terms(), group.budget, decision.cost);
  for (const Part& other : all)
    decision.propensity += other.move.slot == part.move.slot ? other.chance : 0;
  decision.propensity = decision.propensity > 1 - 1e-12 ? 1 : decision.propensity;

  const auto count = static_cast<double>(part.count);
  const double going_on = call.book.chance_of_return(Departure::of(record));
  choices.bill[group.cohort] += count * decision.cost;
  choices.weighted_bill[group.cohort] +=
      count * decision.cost * cohort.spend_weight(call.step_of(group.cohort, group.age));
  choices.paid += decision.cost > 0 ? count : 0;
  choices.going_on += count * going_on;
  choices.finished += cohort.steps_left(group.age) == 1 ? count : 0;
  if (going_on > 0) choices.entry.departures.emplace_back(Departure::of(record), part.count);
  choices.entry.records.push_back(record);
  return decision;
}

}  // namespace

void deal(const Call& call, Strategy strategy, std::span<const std::vector<Part>> parts,
          Random& random, Choices& choices) {
  struct Deck {
    Index first, cards;  // The group's first part in `decisions`, and its customers still to draw.
  };
  choices.bill = choices.weighted_bill = std::vector<double>(call.book.cohorts().size());
  std::vector<Deck> decks;
  std::vector<Decision> decisions;
  std::vector<Index> left;
  Entry& entry = choices.entry;
  for (const Index g : Range{0, std::ssize(parts)}) {
    const Alike& group = call.groups[g];
    decks.push_back({std::ssize(decisions), group.count});
    if (group.age == 0) entry.arrivals.push_back({{group.cohort, group.state}, group.count});
    for (const Part& part : parts[g]) {
      if (part.count == 0) continue;
      decisions.push_back(write_part(call, strategy, group, part, parts[g], choices));
      left.push_back(part.count);
    }
  }
  for (const auto& [departure, count] : call.returning)
    entry.departures.emplace_back(departure, -count);

  entry.call = {call.day, 1, 0, std::move(decisions), call.roll.rows};
  entry.call.decision_of.reserve(call.group_of.size());
  for (const Index at : Range{0, std::ssize(call.group_of)}) {
    Deck& deck = decks[call.group_of[at]];
    Index part = deck.first;
    if (left[part] < deck.cards) {
      for (Index card = random.below(deck.cards); card >= left[part];) card -= left[part++];
    }
    --left[part];
    --deck.cards;
    entry.call.decision_of.push_back(static_cast<std::int32_t>(part));
  }
}

}  // namespace bmdp::live
