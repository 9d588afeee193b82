#include "solve/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/errors.hpp"
#include "solve/decide.hpp"

namespace bmdp {
namespace {

constexpr Index kLongestWalk = 10'000'000;
constexpr double kNegligible = 1e-13;

double square(double x) {
  return x * x;
}

/// The expected number of customers who make one move in one state.
struct Crowd {
  std::int32_t state;
  Move move;
  double count;
  Index earlier = -1;  // The state's crowd before this one.
};

/// One plan's way through the stages.
class Walk {
 public:
  Walk(const Solution& solution, const Stage& first, std::span<const Holding> holdings)
      : problem_(solution.problem()), latest_(solution.model().states(), -1) {
    result.spend_by_state.resize(latest_.size());
    for (const Holding& holding : holdings) result.variance += enter(first, holding);
  }

  bool done() const { return arriving_.empty(); }

  void step(Index stage, const Stage& now, const Stage& next, Team& team) {
    crowds_.swap(arriving_);
    arriving_.clear();
    for (const Crowd& crowd : crowds_) latest_[crowd.state] = -1;
    if (stage == problem_.terms.horizon) return collect_terminal_values(stage, now);

    const Model& model = *problem_.model;
    std::map<std::int32_t, Outlay> by_action;
    double spend_left = 0, value_left = 0;
    for (Index seen = 0; const Crowd& crowd : crowds_) {
      if (++seen % 256 == 0) team.check();
      if (crowd.move.slot == kNoSlot) continue;
      const Index pair = model.pair_at(crowd.state, crowd.move.slot);
      const std::int32_t action = model.action[pair];
      const double spend = crowd.count * spend_weight_, value = crowd.count * value_weight_;
      Outlay& outlay = by_action.try_emplace(action, Outlay{stage, action}).first->second;
      outlay.customers += crowd.count;
      outlay.spend += spend * model.cost[pair];
      outlay.value += value * model.reward[pair];
      result.spend_by_state[crowd.state] += spend * model.cost[pair];
      result.variance += square(spend_weight_) * disperse(crowd, pair, now, next);
      value_moved_ += value * std::abs(model.reward[pair]);
      spend_left += spend * crowd.move.budget;
      value_left += value * std::abs(now.curve(crowd.state)[0].value);
    }
    for (const auto& [action, outlay] : by_action) result.outlays.push_back(outlay);

    most_spend_ = std::max(most_spend_, spend_left);
    if (stage >= problem_.stages() && spend_left <= kNegligible * most_spend_ &&
        value_left <= kNegligible * value_moved_) {
      arriving_.clear();
    }
    value_weight_ *= problem_.terms.discount;
    spend_weight_ *= problem_.terms.spend_discount();
  }

  Forecast result;

 private:
  /// Adds customers to the coming stage, and returns the variance that their coin flip brings.
  double enter(const Stage& stage, const Holding& holding) {
    const Mix mix = mix_at(stage, holding.state, holding.budget, problem_.terms.steps());
    const double chance = mix.chance_of_high;
    join(holding.state, mix.low, holding.count * (1 - chance));
    join(holding.state, mix.high, holding.count * chance);
    return holding.count * chance * (1 - chance) * square(mix.high.budget - mix.low.budget);
  }

  /// Customers who face one price make few different moves in a state, so a chain finds them.
  void join(std::int32_t state, Move move, double count) {
    if (!(count > 0)) return;
    Index at = latest_[state];
    while (at >= 0 && arriving_[at].move.budget != move.budget) at = arriving_[at].earlier;
    if (at >= 0) {
      arriving_[at].count += count;
    } else {
      arriving_.push_back({state, move, count, latest_[state]});
      latest_[state] = std::ssize(arriving_) - 1;
    }
  }

  /// Sends a crowd on to its successors, and returns the variance that this brings.
  double disperse(const Crowd& crowd, Index pair, const Stage& now, const Stage& next) {
    const Model& model = *problem_.model;
    const bool steps = problem_.terms.steps();
    const double planned =
        steps ? spend_at(now, crowd.state, crowd.move.budget, true) : crowd.move.budget;
    const double to_come = planned - model.cost[pair], shrink = problem_.terms.spend_discount();
    double variance = crowd.count * model.ending_chance(pair) * square(to_come);
    const double* budget = forwarder_.pass_on(problem_, now, next, crowd.state, crowd.move).data();
    for (const Index t : model.transitions(pair)) {
      const Holding later{model.successor[t], *budget++, crowd.count * model.probability[t]};
      const double surprise = shrink * spend_at(next, later.state, later.budget, steps) - to_come;
      if (std::abs(surprise) > 4 * kBudgetDust * planned)
        variance += later.count * square(surprise);
      variance += square(shrink) * enter(next, later);
    }
    return variance;
  }

  void collect_terminal_values(Index stage, const Stage& last) {
    Outlay end{stage, -1};
    for (const Crowd& crowd : crowds_) {
      end.customers += crowd.count;
      end.value += crowd.count * value_weight_ * last.curve(crowd.state)[0].value;
    }
    if (end.value != 0) result.outlays.push_back(end);
  }

  const Problem& problem_;
  Forwarder forwarder_;
  std::vector<Crowd> crowds_, arriving_;
  std::vector<Index> latest_;  // Each state's last crowd among those arriving.
  double value_weight_ = 1, spend_weight_ = 1, most_spend_ = 0, value_moved_ = 0;
};

}  // namespace

std::vector<Forecast> forecast(const Solution& solution,
                               std::span<const std::vector<Holding>> plans, Team& team) {
  StagePtr now = solution.stage(0, team);
  std::vector<Walk> walks;
  for (const std::vector<Holding>& plan : plans) walks.emplace_back(solution, *now, plan);
  for (Index stage = 0; !std::ranges::all_of(walks, &Walk::done); ++stage) {
    if (stage == kLongestWalk) {
      throw LimitError("Spend does not die away within 10,000,000 stages. Give a horizon.");
    }
    const StagePtr next = solution.stage(stage + 1, team);
    team.run(std::ssize(walks), [&](Index i, int) { walks[i].step(stage, *now, *next, team); });
    team.report(std::min(1.0, (stage + 1.0) / (solution.problem().stages() + 1.0)));
    now = next;
  }
  std::vector<Forecast> results;
  for (Walk& walk : walks) results.push_back(std::move(walk.result));
  return results;
}

}  // namespace bmdp
