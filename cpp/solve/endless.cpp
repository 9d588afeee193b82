#include "solve/endless.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/errors.hpp"
#include "solve/sweep_states.hpp"

namespace bmdp {
namespace {

constexpr Index kMostSweeps = 10'000'000, kMostStages = 1'000'000;

using Flags = std::vector<char>;

[[noreturn]] void refuse_slow_convergence() {
  throw LimitError(
      "The infinite horizon does not settle within the limit of 1,000,000 stages. Lower the "
      "discount, loosen the tolerance or give a horizon.");
}

/// Applies `update` to every state until nothing changes. The direction alternates, so a chain of
/// states settles in two sweeps whichever way it is numbered.
template <class T, class Update>
void settle(std::vector<T>& values, Team& team, Update update) {
  const Index size = std::ssize(values);
  for (Index sweep = 0; sweep < kMostSweeps; ++sweep) {
    bool changed = false;
    for (const Index i : Range{0, size}) {
      if (i % 4096 == 0) team.check();
      const Index state = sweep % 2 ? i : size - 1 - i;
      const T value = update(state);
      changed |= value != values[state];
      values[state] = value;
    }
    if (!changed) return;
  }
  throw LimitError(
      "The spend that cannot be avoided does not settle within the limit of 10,000,000 steps. "
      "Give a horizon, or allow an action of no cost.");
}

/// Whether a state has ended, or has a pair that `holds`.
template <class F>
bool ends_or_can(const Model& model, Index state, F holds) {
  for (const Index pair : model.pairs(state)) {
    if (holds(pair)) return true;
  }
  return model.pairs(state).empty();
}

/// The states from which spending can stop with probability 1, so that its mean is finite.
Flags stops_surely(const Model& model, Team& team) {
  const auto within = [&](Index pair, const Flags& set) {
    return model.all_successors(pair, [&](Index next) { return set[next]; });
  };
  Flags free(model.states(), true);
  settle(free, team, [&](Index state) {
    return ends_or_can(model, state,
                       [&](Index p) { return model.cost[p] == 0 && within(p, free); });
  });
  for (Flags safe(model.states(), true);;) {
    Flags reaches = free;
    settle(reaches, team, [&](Index state) {
      return reaches[state] || ends_or_can(model, state, [&](Index pair) {
               const bool nears = !model.all_successors(pair, [&](Index s) { return !reaches[s]; });
               return within(pair, safe) && (nears || model.ending_chance(pair) > 0);
             });
    });
    if (reaches == safe) return safe;
    safe = reaches;
  }
}

/// The states from which every path can be held to finitely many paid steps.
Flags stops_on_every_path(const Model& model, Team& team) {
  for (Flags safe(model.states(), false);;) {
    Flags wider(model.states(), true);
    settle(wider, team, [&](Index state) {
      return ends_or_can(model, state, [&](Index pair) {
        const Flags& target = model.cost[pair] == 0 ? wider : safe;
        return model.all_successors(pair, [&](Index next) { return target[next]; });
      });
    });
    if (wider == safe) return safe;
    safe = wider;
  }
}

/// The budget that a pair needs, given what each state needs.
double needs(const Model& model, const Terms& terms, Index pair, const std::vector<double>& least) {
  double later = 0;
  if (terms.policy == Policy::strict) {
    for (const Index t : model.transitions(pair))
      later = std::max(later, least[model.successor[t]]);
  } else {
    later = model.expect(pair, [&](Index next) { return least[next]; });
  }
  return model.cost[pair] + terms.spend_discount() * later;
}

/// The least budget that lasts for ever in each state; infinite where none does.
std::vector<double> least_budgets(const Model& model, const Terms& terms, Team& team) {
  std::vector<double> least(model.states(), 0);
  if (model.always_free()) return least;
  if (!terms.discount_spend) {
    const Flags finite = terms.policy == Policy::strict ? stops_on_every_path(model, team)
                                                        : stops_surely(model, team);
    for (const Index state : Range{0, model.states()}) least[state] = finite[state] ? 0 : kInfinity;
  }
  settle(least, team, [&](Index state) {
    double best = model.pairs(state).empty() ? 0 : kInfinity;
    for (const Index pair : model.pairs(state)) {
      best = std::min(best, needs(model, terms, pair, least));
    }
    return affords(terms.max_budget, best) ? std::max(best, least[state]) : kInfinity;
  });
  return least;
}

/// Value iteration on the pairs whose `worth` is not minus infinity, until only rounding is left.
/// Each state is judged by its own size, so that one huge value cannot end it for the others.
template <class Worth>
std::vector<double> iterate(const Model& model, std::span<const double> amounts, double discount,
                            Team& team, Worth worth) {
  double smallest = kInfinity, still_to_come = 0;
  for (const double amount : amounts) {
    if (amount != 0) smallest = std::min(smallest, std::abs(amount));
    still_to_come = std::max(still_to_come, std::abs(amount));
  }
  std::vector<double> values(model.states(), 0), next = values;
  for (Index sweep = 0; sweep < kMostSweeps; ++sweep) {
    sweep_states(model, team, next,
                 [&](Index state, Index pair) { return worth(state, pair, values); });
    bool settled = true;
    for (const Index s : Range{0, model.states()}) {
      settled &= std::abs(next[s] - values[s]) <= 0x1p-51 * std::max(std::abs(next[s]), smallest);
    }
    values.swap(next);
    if (settled || (still_to_come *= discount) <= 0x1p-51 * smallest) return values;
  }
  refuse_slow_convergence();
}

}  // namespace

EndlessHorizon::EndlessHorizon(std::shared_ptr<const Model> shared, const Terms& terms, Team& team)
    : model_(std::move(shared)), terms_(terms), team_(team) {
  const Model& model = *model_;
  const std::vector<double> least = least_budgets(model, terms, team);
  Flags feasible(model.action.size()), thrifty(model.action.size());
  for (const Index state : Range{0, model.states()}) {
    for (const Index pair : model.pairs(state)) {
      const double budget = needs(model, terms, pair, least);
      feasible[pair] = least[state] < kInfinity && budget < kInfinity;
      thrifty[pair] = feasible[pair] && budget <= least[state] * (1 + kBudgetDust);
    }
  }
  const auto value_among = [&](const Flags& usable) {
    return [&](Index, Index pair, const std::vector<double>& values) {
      if (!usable[pair]) return -kInfinity;
      return model.reward[pair] +
             terms.discount * model.expect(pair, [&](Index s) { return values[s]; });
    };
  };
  const std::vector<double> low =
      iterate(model, model.reward, terms.discount, team, value_among(thrifty));
  gain_ = iterate(model, model.reward, terms.discount, team, value_among(feasible));

  std::vector<Slot> slots(model.states(), kNoSlot);
  for (const Index state : Range{0, model.states()}) {
    const double dust = kValueDust * std::max(std::abs(low[state]), std::abs(gain_[state]));
    gain_[state] = gain_[state] - low[state] > dust ? gain_[state] - low[state] : 0;
    if (gain_[state] > 0) dust_ = std::min(dust_, dust);
    for (double best = -kInfinity; const Index pair : model.pairs(state)) {
      if (const double value = value_among(thrifty)(state, pair, low); value > best) {
        best = value;
        slots[state] = static_cast<Slot>(pair - model.first_pair[state]);
      }
    }
  }
  std::vector<double> spends;
  if (terms.policy == Policy::strict) {
    spends = iterate(model, model.cost, terms.spend_discount(), team,
                     [&](Index state, Index pair, const std::vector<double>& spend) {
                       if (pair - model.first_pair[state] != slots[state]) return -kInfinity;
                       return model.cost[pair] +
                              terms.spend_discount() *
                                  model.expect(pair, [&](Index s) { return spend[s]; });
                     });
  }

  Stage last = StageBuilder().build(model.states(), model.states(), team,
                                    [&](Index state, StagePart& part, int) {
                                      if (least[state] == kInfinity) return part.add({});
                                      part.add({{{{least[state], low[state]}, slots[state]}}});
                                      if (!spends.empty()) part.spends.push_back(spends[state]);
                                    });
  last.error_bound = largest_gain();
  last_ = std::make_shared<Stage>(std::move(last));
}

double EndlessHorizon::largest_gain() const {
  return *std::max_element(gain_.begin(), gain_.end());
}

Problem EndlessHorizon::truncate(double loss) const {
  std::vector<double> truncation{largest_gain()}, bound = gain_, earlier = gain_;
  do {
    if (std::ssize(truncation) > kMostStages) refuse_slow_convergence();
    truncation.push_back(carry_back(*model_, terms_.discount, bound, earlier, team_));
    bound.swap(earlier);
  } while (truncation.back() > std::max(loss, dust_));
  if (truncation.back() <= dust_) truncation.back() = 0;
  std::reverse(truncation.begin(), truncation.end());
  return {model_, terms_, last_, std::move(truncation)};
}

}  // namespace bmdp
