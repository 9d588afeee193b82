#include "campaign/live/call.hpp"

#include <algorithm>

#include "policy/walk.hpp"
#include "runtime/errors.hpp"

namespace bmdp::live {
namespace {

/// Whether a curve takes one of these actions at some budget.
bool uses_any(CurvePlace place, const Model& model, Index state,
              std::span<const std::int32_t> actions) {
  for (const Index vertex : Range{0, actions.empty() ? 0 : std::ssize(place.curve())}) {
    const Slot slot = place.stage->move(place.at, vertex).slot;
    if (slot != kNoSlot && std::ranges::count(actions, model.action[model.pair_at(state, slot)])) {
      return true;
    }
  }
  return false;
}

}  // namespace

Call::Call(const Book& book, const Roll& roll, const Roster& roster, Forbidden forbidden,
           bool own_budgets, double day, std::optional<Index> stage)
    : Grouping(sort_into_groups(book, roll, roster, std::ssize(forbidden), own_budgets, day)),
      book(book),
      roll(roll),
      day(day),
      forbidden_(std::move(forbidden)),
      stage_(stage) {
  const auto fits = [&](const auto& each) { return each.size() == book.cohorts().size(); };
  require(std::ranges::all_of(forbidden_, fits), "the forbidden actions do not fit the cohorts");
}

std::vector<Slot> Call::allowed(const Alike& group) const {
  const LiveCohort& cohort = book.cohorts()[group.cohort];
  std::vector<Slot> slots;
  if (cohort.steps_left(group.age) == 0) return slots;
  for (const Index pair : cohort.model().pairs(group.state)) {
    if (std::ranges::count(forbidden_to(group), cohort.model().action[pair])) continue;
    slots.push_back(cohort.model().slot_of(group.state, pair));
  }
  return slots;
}

Index Call::step_of(Index cohort, Index age) const {
  return stage_ ? *stage_ : book.cohorts()[cohort].arrives + age;
}

Surprises Call::read_curves(Strategy strategy, Team& team) {
  Surprises surprises;
  for_each_age(groups, [&](std::span<Alike> run, std::span<const std::int32_t> states) {
    team.check();
    const Solution& solution = *book.cohorts()[run[0].cohort].solution;
    const Index age = run[0].age;
    const bool committed = strategy == Strategy::committed;
    if (committed && age > 0) {
      const StagePtr before = solution.stage(age - 1, team);
      pass_budgets_on(run, *before, *solution.stage(age, team), surprises, team);
    }
    const Stage* stage = store_.fetch(strategy, solution, age, states, team);
    for (const Alike* previous = nullptr; Alike& group : run) {
      group.curves = {stage, group.state};
      require(!group.curves.curve().empty(), "a customer is in a state that no budget can serve");
      if (previous && previous->state == group.state &&
          previous->restriction == group.restriction) {
        group.curves = previous->curves;
      } else if (uses_any(group.curves, solution.model(), group.state, forbidden_to(group))) {
        group.curves =
            store_.without(forbidden_to(group), solution,
                           committed ? age : solution.fresh_stage(age), group.state, team);
      }
      previous = &group;
    }
  });
  return surprises;
}

void Call::pass_budgets_on(std::span<Alike> run, const Stage& before, const Stage& now,
                           Surprises& surprises, Team& team) const {
  const LiveCohort& cohort = book.cohorts()[run[0].cohort];
  const Model& model = cohort.model();
  BudgetForwarder forwarder;
  for (Index seen = 0; Alike& group : run) {
    if (++seen % 256 == 0) team.check();
    if (group.last_action == kNoAction) continue;
    const Index pair = cohort.pair_of(group.last_state, group.last_action);
    require(!before.curve(group.last_state).empty() && !now.curve(group.state).empty() &&
                model.all_successors(pair, [&](Index next) { return !now.curve(next).empty(); }),
            "a customer's last action was infeasible");
    const std::span<const double> budgets =
        forwarder.pass_on(cohort.solution->problem(), before, now, group.last_state,
                          {model.slot_of(group.last_state, pair), group.budget});

    // The moments of the budget, given that the customer is in an active state.
    double mean = 0, mean_square = 0;
    std::optional<double> passed;
    const Range row = model.transitions(pair);
    for (const Index t : row) {
      const double budget = budgets[t - row.first];
      if (model.successor[t] == group.state) passed = budget;
      if (!cohort.is_active(model.successor[t])) continue;
      mean += model.probability[t] / cohort.chance_active(pair) * budget;
      mean_square += model.probability[t] / cohort.chance_active(pair) * square(budget);
    }
    group.budget =
        passed.value_or(std::min(mean, forwarder.for_unforeseen(now.curve(group.state))));
    if (!cohort.is_active(group.state)) continue;
    const auto count = static_cast<double>(group.count);
    surprises.returns += count;
    if (passed) {
      surprises.excess += count * (*passed - mean);
      surprises.variance += count * std::max(mean_square - square(mean), 0.0);
    } else {
      surprises.unforeseen += count;
    }
  }
}

}  // namespace bmdp::live
