#include "policy/forecast.hpp"

#include <algorithm>
#include <cmath>

#include "model/ending.hpp"
#include "policy/route.hpp"
#include "runtime/errors.hpp"

namespace bmdp {
namespace {

/// With no horizon, a walk stops when what is to come is this fraction of what has gone before.
constexpr double kNegligible = 1e-13;

void check_walk_length(Index stage) {
  if (stage < 10'000'000) return;
  throw LimitError("Spend does not die away within 10,000,000 stages. Give a horizon.");
}

/// Adds up one plan's forecast as its customers walk through the stages.
class Forecaster {
 public:
  Forecaster(const Problem& problem, const Stage& first, std::span<const Holding> holdings)
      : problem_(problem), walk_(problem, first, holdings) {
    result.spend_by_state.resize(problem.model->states());
    result.variance = walk_.first_variance();
  }

  bool done() const { return stopped_ || walk_.flows().empty(); }

  void step(Index stage, const Stage& now, const Stage& next, Team& team) {
    if (done()) return;
    if (stage == problem_.terms.horizon) return collect_terminal_values(stage, now);

    const Model& model = *problem_.model;
    std::vector<ScheduleRow> by_action;
    const bool may_stop = stage >= problem_.stages();
    double spend_left = 0, value_left = 0;
    walk_.advance(now, next, team, [&](const Flow& flow, Index pair, double variance) {
      const std::int32_t action = model.action[pair];
      const double spend = flow.count * spend_weight_, value = flow.count * value_weight_;
      if (action >= std::ssize(by_action)) by_action.resize(action + Index{1});
      ScheduleRow& row = by_action[action];
      row.customers += flow.count;
      row.spend += spend * model.cost[pair];
      row.value += value * model.reward[pair];
      result.spend_by_state[flow.state] += spend * model.cost[pair];
      result.variance += square(spend_weight_) * variance;
      value_moved_ += value * std::abs(model.reward[pair]);
      spend_left += spend * flow.move.budget;
      if (may_stop) value_left += value * std::abs(now.curve(flow.state)[0].value);
    });
    for (std::int32_t action = 0; action < std::ssize(by_action); ++action) {
      const ScheduleRow& sums = by_action[action];
      if (sums.customers > 0)
        result.schedule.push_back({stage, action, sums.customers, sums.spend, sums.value});
    }

    most_spend_ = std::max(most_spend_, spend_left);
    stopped_ = may_stop && spend_left <= kNegligible * most_spend_ &&
               value_left <= kNegligible * value_moved_;
    value_weight_ *= problem_.terms.discount;
    spend_weight_ *= problem_.terms.spend_discount();
  }

  Forecast result;

 private:
  void collect_terminal_values(Index stage, const Stage& last) {
    ScheduleRow end{stage, -1};
    for (const Flow& flow : walk_.flows()) {
      end.customers += flow.count;
      end.value += flow.count * value_weight_ * last.curve(flow.state)[0].value;
    }
    if (end.value != 0) result.schedule.push_back(end);
    stopped_ = true;
  }

  const Problem& problem_;
  Walk walk_;
  bool stopped_ = false;
  double value_weight_ = 1, spend_weight_ = 1, most_spend_ = 0, value_moved_ = 0;
};

}  // namespace

std::vector<Forecast> forecast(const Solution& solution,
                               std::span<const std::vector<Holding>> plans, Team& team) {
  const Route route(solution, plans);
  StagePtr now = route.stage(0, team);
  std::vector<Forecaster> each;
  for (const std::vector<Holding>& plan : plans) each.emplace_back(solution.problem(), *now, plan);
  for (Index stage = 0; !std::ranges::all_of(each, &Forecaster::done); ++stage) {
    check_walk_length(stage);
    const StagePtr next = route.stage(stage + 1, team);
    team.run(std::ssize(each), [&](Index i, int) { each[i].step(stage, *now, *next, team); });
    team.report(std::min(1.0, (stage + 1.0) / (solution.problem().stages() + 1.0)));
    now = next;
  }
  std::vector<Forecast> results;
  for (Forecaster& one : each) results.push_back(std::move(one.result));
  return results;
}

std::vector<double> visits_by_pair(const Solution& solution, const std::vector<Holding>& plan,
                                   Team& team) {
  const Model& model = solution.model();
  const std::optional<Index> horizon = solution.terms().horizon;
  require(horizon || !never_ending_state(model, team),
          "Undiscounted totals may be infinite, since this model may never end. Give a horizon.");
  const std::vector<char> ended =
      horizon ? std::vector<char>(model.states(), false) : ended_states(model, team);

  std::vector<double> visits(model.action.size(), 0);
  const Route route(solution, {&plan, 1});
  StagePtr now = route.stage(0, team);
  Walk walk(solution.problem(), *now, plan);
  double at_first = 0;
  for (Index stage = 0; stage != horizon; ++stage) {
    if (!horizon) check_walk_length(stage);
    team.check();
    const StagePtr next = route.stage(stage + 1, team);
    double acting = 0;
    walk.advance(*now, *next, team, [&](const Flow& flow, Index pair, double) {
      if (ended[flow.state]) return;
      visits[pair] += flow.count;
      acting += flow.count;
    });
    if (stage == 0) at_first = acting;
    if (acting <= (horizon ? 0 : kNegligible * at_first)) break;
    now = next;
  }
  return visits;
}

}  // namespace bmdp
