#include "allocate/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "runtime/errors.hpp"
#include "solve/decide.hpp"

namespace bmdp {
namespace {

struct Trial {
  Random random;
  Funds funds;
  double value = 0;
  std::vector<Party> parties;
};

/// What all trials share at one step. They move in step so that each stage is fetched once.
struct Moment {
  struct OfCohort {
    StagePtr curves, next;  // Null unless the cohort is under way.
    double value_weight, spend_weight;
    bool arrives, ends;
  };
  Index step;
  std::vector<OfCohort> cohorts;
  std::vector<double> awaited;
};

Index steps_of(const Solution& solution) {
  const double fades = std::log(1e-6) / std::log(solution.terms().discount);
  if (solution.terms().horizon) return solution.problem().stages();
  if (fades > 1e7) throw LimitError("A trial would take over 10,000,000 steps. Give a horizon.");
  return std::max(solution.problem().stages(), static_cast<Index>(fades) + 1);
}

class Stepper {
 public:
  Stepper(std::span<const Cohort> cohorts, std::span<const Grant> grants, Strategy strategy)
      : cohorts_(cohorts), grants_(grants), strategy_(strategy), dispatcher_(cohorts) {}

  void step(Trial& trial, const Moment& moment) {
    gather(trial, moment);
    moved_.clear();
    const std::span<const Order> orders =
        strategy_ == Strategy::reallocate
            ? dispatcher_.reallocate(trial.parties, moment.awaited, moment.step, trial.funds,
                                     trial.random)
            : dispatcher_.follow(trial.parties, trial.random);
    for (const Order& order : orders) carry_out(trial, order, moment);
    trial.parties.assign(moved_.begin(), moved_.end());
  }

 private:
  /// Takes in arrivals, joins parties that have become alike, and settles those at their end.
  void gather(Trial& trial, const Moment& moment) const {
    std::vector<Party>& parties = trial.parties;
    const bool arrivals = std::ranges::any_of(moment.cohorts, &Moment::OfCohort::arrives);
    for (const Grant& grant : arrivals ? grants_ : grants_.first(0)) {
      if (!moment.cohorts[grant.cohort].arrives) continue;
      parties.push_back({static_cast<std::int32_t>(grant.cohort),
                         cohorts_[grant.cohort].states[grant.entry],
                         strategy_ == Strategy::reallocate ? 0 : grant.budget,
                         static_cast<Index>(grant.count), nullptr});
    }
    const auto key = [](const Party& party) {
      return std::tie(party.cohort, party.state, party.budget);
    };
    std::ranges::sort(parties, {}, key);
    Index kept = 0;
    for (Party party : parties) {
      party.curves = moment.cohorts[party.cohort].curves.get();
      if (kept > 0 && key(parties[kept - 1]) == key(party)) {
        parties[kept - 1].count += party.count;
      } else {
        parties[kept++] = party;
      }
    }
    parties.resize(kept);
    std::erase_if(parties, [&](const Party& party) {
      if (!moment.cohorts[party.cohort].ends) return false;
      const Point rest{party.curves->spend(party.state, 0),
                       party.curves->curve(party.state)[0].value};
      book(trial, party.cohort, party.count, rest, moment);
      return true;
    });
  }

  static void book(Trial& trial, Index cohort, Index count, Point each, const Moment& moment) {
    const auto customers = static_cast<double>(count);
    trial.funds.spent[cohort] += customers * each.budget * moment.cohorts[cohort].spend_weight;
    trial.value += customers * each.value * moment.cohorts[cohort].value_weight;
  }

  void carry_out(Trial& trial, const Order& order, const Moment& moment) {
    if (order.move.slot == kNoSlot) return;
    const Party& party = trial.parties[order.party];
    const Problem& problem = cohorts_[party.cohort].solution->problem();
    const Model& model = *problem.model;
    const Index pair = model.pair_at(party.state, order.move.slot);
    book(trial, party.cohort, order.count, {model.cost[pair], model.reward[pair]}, moment);

    std::span<const double> passed;
    if (strategy_ == Strategy::committed) {
      passed = forwarder_.pass_on(problem, *party.curves, *moment.cohorts[party.cohort].next,
                                  party.state, order.move);
    }
    const double own = strategy_ == Strategy::fixed
                           ? budget_left(problem.terms, party.budget, model.cost[pair])
                           : 0;
    const Range row = model.transitions(pair);
    const bool may_end = model.ending_chance(pair) > 0;
    double chance_left = 1;
    for (Index t = row.first, left = order.count; t < row.last && left > 0; ++t) {
      const bool takes_all = (t + 1 == row.last && !may_end) || chance_left <= model.probability[t];
      const Index count =
          takes_all ? left : trial.random.binomial(left, model.probability[t] / chance_left);
      chance_left -= model.probability[t];
      left -= count;
      if (count == 0) continue;
      moved_.push_back({party.cohort, model.successor[t],
                        passed.empty() ? own : passed[t - row.first], count, nullptr});
    }
  }

  std::span<const Cohort> cohorts_;
  std::span<const Grant> grants_;
  Strategy strategy_;
  Dispatcher dispatcher_;
  Forwarder forwarder_;
  std::vector<Party> moved_;
};

Moment moment_at(Index step, std::span<const Cohort> cohorts, Strategy strategy, Team& team) {
  Moment moment{step, {}, {}};
  for (const Cohort& cohort : cohorts) {
    const Solution& solution = *cohort.solution;
    const Index age = step - cohort.arrives, steps = steps_of(solution);
    Moment::OfCohort now{
        {}, {}, cohort.value_weight(step), cohort.spend_weight(step), age == 0, age == steps};
    if (now.ends) {
      now.curves = solution.problem().last;
    } else if (age >= 0 && age < steps) {
      now.curves = curves_for(strategy, solution, age, team);
      if (strategy == Strategy::committed) now.next = solution.stage(age + 1, team);
    }
    moment.cohorts.push_back(std::move(now));
    moment.awaited.push_back(age < 0);
  }
  return moment;
}

}  // namespace

std::vector<Point> simulate(std::span<const Cohort> cohorts, std::span<const Grant> grants,
                            double budget, Strategy strategy, std::uint64_t seed, Range trials,
                            double memory, Team& team) {
  Index last_step = 0;
  double parties = 1;  // About the most that one trial holds.
  for (const Cohort& cohort : cohorts) {
    last_step = std::max(last_step, cohort.arrives + steps_of(*cohort.solution));
    double customers = 0;
    for (const double count : cohort.counts) customers += count;
    // Under a fixed budget each history can leave a different amount.
    const double kinds =
        (strategy == Strategy::fixed ? 64.0 : 2.0) * cohort.solution->model().successor.size();
    parties += std::min(customers, kinds + cohort.states.size());
  }
  const double trial_bytes = 2 * sizeof(Party) * parties;
  need_memory(trial_bytes * team.size(), memory, "Simulating", "Use fewer customers.");
  const Index batch = std::clamp<Index>(std::min(memory / 4, 5e8) / trial_bytes, team.size(), 4096);

  std::vector<Point> totals;
  PerWorker<std::optional<Stepper>> steppers(team);
  for (Index first = trials.first; first < trials.last; first += batch) {
    std::vector<Trial> running;
    for (const Index number : Range{first, std::min(first + batch, trials.last)}) {
      running.push_back(
          {Random(seed, number), {budget, std::vector<double>(cohorts.size())}, 0, {}});
    }
    for (Index step = 0; step <= last_step; ++step) {
      const Moment moment = moment_at(step, cohorts, strategy, team);
      team.run_ranges(std::ssize(running), parties > 1e4 ? 1 : 8, [&](Range some, int worker) {
        if (!steppers[worker]) steppers[worker].emplace(cohorts, grants, strategy);
        for (const Index i : some) steppers[worker]->step(running[i], moment);
      });
      const double done = first - trials.first + running.size() * (step + 1.0) / (last_step + 1);
      team.report(done / trials.size());
    }
    for (const Trial& trial : running) totals.push_back({trial.funds.total_spent(), trial.value});
  }
  return totals;
}

}  // namespace bmdp
