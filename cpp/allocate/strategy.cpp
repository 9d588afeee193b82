#include "allocate/strategy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solve/decide.hpp"

namespace bmdp {

double Funds::total_spent() const {
  const double total = std::accumulate(spent.begin(), spent.end(), 0.0);
  return total > budget && total <= budget * (1 + 8 * kBudgetSlack) ? budget : total;
}

StagePtr curves_for(Strategy strategy, const Solution& solution, Index age, Team& team) {
  if (strategy == Strategy::committed) return solution.stage(age, team);
  if (strategy == Strategy::fixed) return solution.stage(solution.fresh_stage(age), team);
  return solution.concave(solution.fresh_stage(age), team);
}

Dispatcher::Dispatcher(std::span<const Cohort> cohorts) : cohorts_(cohorts) {
  Team alone;
  for (const Cohort& cohort : cohorts) first_stages_.push_back(cohort.solution->concave(0, alone));
}

void Dispatcher::order(Index party, Move move, Index count) {
  if (count > 0) orders_.push_back({party, move, count});
}

std::span<const Order> Dispatcher::follow(std::span<const Party> parties, Random& random) {
  orders_.clear();
  for (const Index p : Range{0, std::ssize(parties)}) {
    const Party& party = parties[p];
    const bool steps = cohorts_[party.cohort].solution->terms().steps();
    const Mix mix = mix_at(*party.curves, party.state, party.budget, steps);
    const Index raised = random.binomial(party.count, mix.chance_of_high);
    order(p, mix.low, party.count - raised);
    order(p, mix.high, raised);
  }
  return orders_;
}

void Dispatcher::share(std::span<const Party> parties, std::span<const double> awaited, Index step,
                       const Funds& funds) {
  const double left = std::max(funds.budget - funds.total_spent(), 0.0);
  const auto floor_left = [&](Index c) {
    return std::max(cohorts_[c].floor - funds.spent[c], 0.0);
  };
  double floors = 0;
  for (const Index c : Range{0, std::ssize(cohorts_)}) floors += floor_left(c);

  claims_.clear();
  claim_of_.clear();
  awaited_claims_.clear();
  room_.clear();
  for (auto party = parties.begin(); const Index c : Range{0, std::ssize(cohorts_)}) {
    const Cohort& cohort = cohorts_[c];
    const Index first = std::ssize(claims_);
    const Claim unit = cohort.claim({}, 1, step);
    for (; party != parties.end() && party->cohort == c; ++party) {
      claim_of_.push_back(std::ssize(claims_));
      Claim& claim = claims_.emplace_back(unit);
      claim.curve = party->curves->curve(party->state);
      claim.weight *= static_cast<double>(party->count);
    }
    const Index first_awaited = std::ssize(claims_);
    for (Index i = 0; awaited[c] > 0 && i < std::ssize(cohort.states); ++i) {
      claims_.push_back(cohort.claim(first_stages_[c]->curve(cohort.states[i]),
                                     awaited[c] * cohort.counts[i],
                                     std::max(step, cohort.arrives)));
    }
    awaited_claims_.push_back({first_awaited, std::ssize(claims_)});
    room_.push_back(std::max(cohort.cap - funds.spent[c], 0.0));
    // The budget outranks the floors, and what a cohort cannot use of its floor goes to others.
    const double floor = floor_left(c) * (floors > left ? left / floors : 1);
    limit_claims(std::span(claims_).subspan(first), floor, room_[c], splitter_);
  }
  splitter_.split(claims_, left, kBudgetSlack * left);
}

/// What a move is sure to take: its cost where spending can always stop, or else its budget.
double Dispatcher::commitment(const Party& party, Move move) const {
  const Model& model = cohorts_[party.cohort].solution->model();
  if (move.slot == kNoSlot || !model.always_free()) return move.budget;
  return model.cost[model.pair_at(party.state, move.slot)];
}

std::span<const Order> Dispatcher::reallocate(std::span<const Party> parties,
                                              std::span<const double> awaited, Index step,
                                              const Funds& funds, Random& random) {
  share(parties, awaited, step, funds);
  double room = (funds.budget - funds.total_spent()) * (1 + kBudgetSlack);
  const auto commit = [&](Index cohort, double amount) {
    room -= amount;
    room_[cohort] -= amount;
  };
  for (const Index c : Range{0, std::ssize(cohorts_)}) {
    room_[c] *= 1 + kBudgetSlack;
    for (const Index i : awaited_claims_[c]) commit(c, claims_[i].weight * claims_[i].grant);
  }

  // Two orders a party, rounded down.
  orders_.clear();
  for (const Index p : Range{0, std::ssize(parties)}) {
    const Party& party = parties[p];
    const Claim& claim = claims_[claim_of_[p]];
    const Mix mix = mix_at(*party.curves, party.state, claim.grant, false);
    const auto count = static_cast<double>(party.count);
    const double raised = std::floor(count * mix.chance_of_high);
    orders_.push_back({p, mix.low, party.count - static_cast<Index>(raised)});
    orders_.push_back({p, mix.high, static_cast<Index>(raised)});
    commit(party.cohort, claim.weight / count *
                             ((count - raised) * commitment(party, mix.low) +
                              raised * commitment(party, mix.high)));
    fractions_.resize(p + 1);
    fractions_[p] = count * mix.chance_of_high - raised;
  }
  // One draw serves all the fractions, so that those that add up to a customer make one.
  double lot = random.uniform();
  for (const Index p : Range{0, std::ssize(parties)}) {
    if ((lot += fractions_[p]) < 1) continue;
    lot -= 1;
    const Party& party = parties[p];
    Order &low = orders_[2 * p], &high = orders_[2 * p + 1];
    const double extra = cohorts_[party.cohort].spend_weight(step) *
                         (commitment(party, high.move) - commitment(party, low.move));
    if (extra > std::max(std::min(room, room_[party.cohort]), 0.0) || low.count == 0) continue;
    commit(party.cohort, extra);
    --low.count;
    ++high.count;
  }
  std::erase_if(orders_, [](const Order& order) { return order.count == 0; });
  return orders_;
}

}  // namespace bmdp
