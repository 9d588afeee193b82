#include "solve/price/gaps.hpp"

#include <algorithm>
#include <iterator>
#include <tuple>

#include "curve/hull.hpp"

namespace bmdp {
namespace {

/// The fraction of the highest triangle that local refinement usually leaves, and the least that it
/// can be expected to leave.
constexpr double kUsuallyLeft = 0.25, kLeastLeft = 0.1;
/// Refining this many of the worst states is enough to estimate what refining all would leave.
constexpr Index kSampledStates = 4;

struct Candidate {
  double height;
  Index state;
};

/// How many transitions local refinement can read in the time that one more price would take.
double worth_of_a_price(const Problem& problem) {
  return 1000 + problem.model->backup_work() * problem.stages() / 32;
}

/// Puts the highest few first, since they are the likeliest to stay too high. The rest stay in the
/// order of their states, in which the model is read fastest.
void bring_highest_forward(std::vector<Candidate>& candidates) {
  const auto higher = [](const Candidate& a, const Candidate& b) {
    return std::pair(a.height, b.state) > std::pair(b.height, a.state);
  };
  std::vector<Candidate> sorted(std::min(candidates.size(), 32 + candidates.size() / 64));
  std::partial_sort_copy(candidates.begin(), candidates.end(), sorted.begin(), sorted.end(),
                         higher);
  const Candidate last = sorted.back();
  std::ranges::copy_if(candidates, std::back_inserter(sorted),
                       [&](const Candidate& c) { return higher(last, c); });
  candidates.swap(sorted);
}

/// Refines the states whose triangles exceed the tolerance. It gives up once the gap is known
/// to need another price anyway.
void refine_gap(Gap& gap, std::vector<Candidate> candidates, LocalRefinement refinement,
                double tolerance, Team& team) {
  bring_highest_forward(candidates);
  gap.height = 0;
  for (Index seen = 0; const Candidate& candidate : candidates) {
    team.check();
    if (++seen > kSampledStates && gap.height > tolerance) return;
    if (seen < std::ssize(candidates)) refinement.prefetch(0, candidates[seen].state);
    const double left =
        refinement.exhausted() ? kInfinity : refinement.height(candidate.state, tolerance);
    gap.height = std::max(gap.height, std::min(left, candidate.height));
  }
  if (gap.height <= tolerance) gap.extra_vertices = refinement.extra_vertices(team);
}

Gap measure(const PriceSweep& sweep, GridPrice high, GridPrice low, double tolerance, Team& team) {
  Gap gap{low.price, high.price};
  std::vector<Candidate> candidates;
  double others = 0;  // The highest triangle that is already within the tolerance.
  const NetAndSpend* const at_high = high.block->lanes[0].data();
  const NetAndSpend* const at_low = low.block->lanes[0].data();
  for (const Index state : Range{0, sweep.problem().model->states()}) {
    const Triangle room = triangle(point_at(high.price, at_high[state], high.lane), high.price,
                                   point_at(low.price, at_low[state], low.lane), low.price);
    if (room.height > gap.bound) {
      gap.bound = room.height;
      gap.chord = room.chord;
    }
    if (room.height <= tolerance) {
      others = std::max(others, room.height);
    } else if (gap.bound * kLeastLeft <= tolerance) {
      candidates.push_back({room.height, state});
    }
  }
  gap.height = gap.bound;
  if (gap.bound <= tolerance) return gap;
  if (gap.bound * kLeastLeft > tolerance) {
    gap.height *= kUsuallyLeft;
    return gap;
  }
  LocalRefinement refinement(sweep, high, low, gap.chord, worth_of_a_price(sweep.problem()));
  if (refinement.possible())
    refine_gap(gap, std::move(candidates), std::move(refinement), tolerance, team);
  if (gap.height <= tolerance) gap.bound = gap.height = std::max(gap.height, others);
  return gap;
}

}  // namespace

std::vector<Gap> measure_gaps(const PriceSweep& sweep, const PriceGrid& grid,
                              std::vector<Gap> known, double tolerance, Team& team) {
  const std::span<const GridPrice> entries = grid.entries();
  std::vector<Gap> gaps(entries.size() - 1);
  std::vector<Index> fresh;
  for (auto old = known.begin(); const Index i : Range{0, std::ssize(gaps)}) {
    while (old != known.end() && old->high > entries[i].price) ++old;
    if (old != known.end() && old->high == entries[i].price && old->low == entries[i + 1].price) {
      gaps[i] = std::move(*old);
    } else {
      fresh.push_back(i);
    }
  }
  team.run(std::ssize(fresh), [&](Index item, int) {
    const Index i = fresh[item];
    gaps[i] = measure(sweep, entries[i], entries[i + 1], tolerance, team);
  });
  return gaps;
}

std::vector<StagePtr> found_vertices(std::span<const Gap> gaps, Index states, Team& team) {
  std::vector<std::vector<ExtraVertex>> by_stage(1);
  for (const Gap& gap : gaps) {
    for (const ExtraVertex& extra : gap.extra_vertices) {
      if (extra.stage >= std::ssize(by_stage)) by_stage.resize(extra.stage + 1);
      by_stage[extra.stage].push_back(extra);
    }
  }
  std::vector<StagePtr> stages(by_stage.size());
  team.run(std::ssize(stages), [&](Index stage, int) {
    std::vector<ExtraVertex>& found = by_stage[stage];
    std::ranges::sort(found, {}, [](const ExtraVertex& f) {
      return std::tuple(f.state, f.vertex.budget, f.vertex.tag);
    });
    std::vector<Vertex> curve;
    auto next = found.begin();
    const auto write = [&](Index state, StagePart& part, int) {
      for (curve.clear(); next != found.end() && next->state == state; ++next) {
        curve.push_back(next->vertex);
      }
      upper_hull(curve);
      part.add(curve);
    };
    stages[stage] = std::make_shared<Stage>(StageBuilder().build(states, states, team, write));
  });
  return stages;
}

}  // namespace bmdp
