#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "curve/curve.hpp"
#include "model/model.hpp"
#include "runtime/team.hpp"

namespace bmdp {

/// What a vertex tells a customer to do: an action, and the budget that covers it and all that
/// follows.
struct Move {
  Slot slot = kNoSlot;
  double budget = 0;
};

/// Every state's curve at one stage, stored end to end.
struct Stage {
  Array<Index> first_vertex;  ///< Each state's first vertex, and then the number of vertices.
  Array<Point> points;
  Array<Slot> slots;  ///< Each vertex's action.

  /// Used only with a maximum budget. A curve that is cut there ends in the middle of a segment, at
  /// a point that takes a coin flip to reach. For such a state this holds the budget of the vertex
  /// that was cut off; for the others, 0.
  Array<double> beyond;

  /// Used only with step curves. A vertex has one link for each successor, which says what level of
  /// that successor's curve it passes on. A concave curve needs no links, since splitting the
  /// vertex's budget among the successors again gives the same answer.
  Array<Index> first_link;
  Array<std::uint32_t> links;

  /// Used only with strict budgets: each vertex's expected spend. Under the other policies that
  /// equals the vertex's budget.
  Array<double> spends;

  /// The prices that gave these curves, in falling order and in this stage's money. They only speed
  /// up the splitting of a budget, so they may be left out, and they are not saved.
  std::vector<double> prices;

  /// The most that any of these curves lies below the optimum.
  double error_bound = 0;

  Index states() const { return std::ssize(first_vertex) - 1; }
  Range vertices(Index state) const { return {first_vertex[state], first_vertex[state + 1]}; }
  Curve curve(Index state) const {
    return points.subspan(first_vertex[state], vertices(state).size());
  }
  /// The vertices that need no coin flip: all but a last one that was cut at the maximum budget.
  Curve levels(Index state) const {
    return curve(state).first(curve(state).size() - is_cut(state));
  }
  bool is_cut(Index state) const {
    return !beyond.empty() && beyond[state] > 0 && curve(state).size() > 1;
  }
  double spend(Index state, Index vertex) const {
    const Index at = first_vertex[state] + vertex;
    return spends.empty() ? points[at].budget : spends[at];
  }
  Move move(Index state, Index vertex) const {
    const Index at = first_vertex[state] + vertex;
    const bool cut = is_cut(state) && at + 1 == first_vertex[state + 1];
    return {slots[at], cut ? beyond[state] : points[at].budget};
  }
  double bytes() const;

  /// The upper hulls of step curves, as a stage of concave ones.
  Stage hulls() const;

  /// A copy of a stage of concave curves, in which every curve is empty but those of the `kept`
  /// states. These must be in ascending order.
  Stage only(std::span<const std::int32_t> kept) const;
};

using StagePtr = std::shared_ptr<const Stage>;

/// A run of consecutive states' curves, as one thread writes them.
struct StagePart {
  std::vector<Index> sizes;
  std::vector<Point> points;
  std::vector<Slot> slots;
  std::vector<double> beyond, spends;
  std::vector<Index> link_counts;
  std::vector<std::uint32_t> links;
  double error_bound = 0;

  /// Adds the next state's curve, whose tags are slots.
  void add(std::span<const Vertex> curve);
  void clear();
};

/// Builds stages on a team's threads, and reuses its buffers from one stage to the next.
class StageBuilder {
 public:
  /// Calls `write` for every state, in order within each part of `chunk` states.
  Stage build(Index states, Index chunk, Team& team,
              const std::function<void(Index state, StagePart&, int worker)>& write);

 private:
  std::vector<StagePart> parts_;
};

}  // namespace bmdp
