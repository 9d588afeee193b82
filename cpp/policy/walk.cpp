#include "policy/walk.hpp"

#include <cmath>

namespace bmdp {
namespace {

/// A thread takes a piece of the convoys at a time, with about this many transitions.
constexpr double kTransitionsInPiece = 2048;
/// Arrivals are joined after this many pieces, while they are still in the cache.
constexpr Index kPiecesAtOnce = 16;

}  // namespace

Walk::Walk(const Problem& problem, const Stage& first, std::span<const Holding> holdings)
    : problem_(problem), dispatches_(kPiecesAtOnce), latest_(problem.model->states(), -1) {
  if (problem.model->shares_rows() && !problem.terms.steps()) {
    latest_convoy_.assign(problem.model->row_count(), -1);
  }
  std::vector<Flow> arriving;
  for (const Holding& holding : holdings) first_variance_ += enter(first, holding, arriving);
  join(arriving);
}

void Walk::move_on(const Stage& now, const Stage& next, Team& team) {
  const Model& model = *problem_.model;
  leaving_.swap(flows_);
  flows_.clear();
  convoys_.clear();
  convoy_of_.clear();
  for (const Flow& flow : leaving_) {
    latest_[flow.state] = -1;
    convoy_of_.push_back(flow.move.slot == kNoSlot ? -1 : join_convoy(flow));
  }
  if (!latest_convoy_.empty()) {
    for (const Convoy& convoy : convoys_) latest_convoy_[model.row_of(convoy.pair)] = -1;
  }

  const double row_length = (model.successor.size() + 1.0) / (model.row_count() + 1.0);
  const Index piece = 1 + static_cast<Index>(kTransitionsInPiece / (row_length + 1));
  for (Index first = 0; first < std::ssize(convoys_); first += piece * kPiecesAtOnce) {
    const Index count = std::min(piece * kPiecesAtOnce, std::ssize(convoys_) - first);
    team.run_ranges(count, piece, [&](Range range, int) {
      Dispatch& dispatch = dispatches_[range.first / piece];
      dispatch.arriving.clear();
      for (const Index i : range) {
        convoys_[first + i].variance_each = send_on(convoys_[first + i], now, next, dispatch);
      }
    });
    for (const Index i : Range{0, (count + piece - 1) / piece}) join(dispatches_[i].arriving);
  }
}

/// Adds a flow to its convoy, or starts one, and returns that convoy's place.
Index Walk::join_convoy(const Flow& flow) {
  const Model& model = *problem_.model;
  const Index pair = model.pair_at(flow.state, flow.move.slot);
  const double passed_on = flow.move.budget - model.cost[pair];
  Index alone = -1;
  Index& latest = latest_convoy_.empty() ? alone : latest_convoy_[model.row_of(pair)];
  for (Index at = latest; at >= 0; at = convoys_[at].flow.earlier) {
    if (std::abs(convoys_[at].passed_on - passed_on) <= 2 * kBudgetRounding * flow.move.budget) {
      convoys_[at].flow.count += flow.count;
      return at;
    }
  }
  convoys_.push_back({{flow.state, flow.move, flow.count, latest}, pair, passed_on});
  return latest = std::ssize(convoys_) - 1;
}

/// Sends a convoy on to its successors. Returns the variance that this adds to each customer's
/// spend.
double Walk::send_on(const Convoy& convoy, const Stage& now, const Stage& next,
                     Dispatch& dispatch) const {
  const Model& model = *problem_.model;
  const Flow& flow = convoy.flow;
  const bool steps = problem_.terms.steps();
  const double planned =
      steps ? spend_at(now, flow.state, flow.move.budget, true) : flow.move.budget;
  const double to_come = planned - model.cost[convoy.pair],
               shrink = problem_.terms.spend_discount();
  double variance = flow.count * model.ending_chance(convoy.pair) * square(to_come);
  const auto budgets = dispatch.forwarder.pass_on(problem_, now, next, flow.state, flow.move);
  const auto vertices = dispatch.forwarder.vertices();
  for (Index i = 0; const Index t : model.transitions(convoy.pair)) {
    const Holding later{model.successor[t], budgets[i], flow.count * model.probability[t]};
    double spend = later.budget;
    if (vertices.empty()) {
      spend = spend_at(next, later.state, later.budget, steps);
      variance += square(shrink) * enter(next, later, dispatch.arriving);
    } else {
      dispatch.arriving.push_back({later.state, next.move(later.state, vertices[i]), later.count});
    }
    const double deviation = shrink * spend - to_come;
    if (std::abs(deviation) > 4 * kBudgetRounding * planned) {
      variance += later.count * square(deviation);
    }
    ++i;
  }
  return variance / flow.count;
}

/// Lists the moves of customers who enter a stage, and returns the variance in spend from their
/// coin flip.
double Walk::enter(const Stage& stage, const Holding& holding, std::vector<Flow>& arriving) const {
  const Mix mix = mix_at(stage, holding.state, holding.budget, problem_.terms.steps());
  const double chance = mix.chance_of_high;
  arriving.push_back({holding.state, mix.low, holding.count * (1 - chance)});
  if (chance > 0) arriving.push_back({holding.state, mix.high, holding.count * chance});
  return holding.count * chance * (1 - chance) * square(mix.high.budget - mix.low.budget);
}

/// Adds each arrival to the flow that makes its move, or starts one. Customers who face the same
/// price make few different moves in a state, so a linked list for each state is quick to search.
void Walk::join(std::span<const Flow> arriving) {
  for (const Flow& flow : arriving) {
    if (!(flow.count > 0)) continue;
    Index at = latest_[flow.state];
    while (at >= 0 && flows_[at].move.budget != flow.move.budget) at = flows_[at].earlier;
    if (at >= 0) {
      flows_[at].count += flow.count;
    } else {
      flows_.push_back({flow.state, flow.move, flow.count, latest_[flow.state]});
      latest_[flow.state] = std::ssize(flows_) - 1;
    }
  }
}

}  // namespace bmdp
