#include "model/stage.hpp"

#include <algorithm>
#include <numeric>

#include "curve/hull.hpp"
#include "runtime/pages.hpp"

namespace bmdp {
namespace {

template <class T>
Array<T> join(std::span<const StagePart> parts, std::vector<T> StagePart::* field, Team& team) {
  std::vector<Index> first{0};
  for (const StagePart& part : parts) first.push_back(first.back() + std::ssize(part.*field));
  if (first.back() == 0) return {};
  const std::shared_ptr<T[]> items = allocate_pages_for<T>(first.back());
  // Fresh memory is slow to fill, so threads share the copying, a few megabytes at a time.
  const Index chunk = 1 + std::ssize(parts) * (2 << 20) / (first.back() * Index{sizeof(T)});
  team.run_ranges(std::ssize(parts), chunk, [&](Range range, int) {
    for (const Index i : range) std::ranges::copy(parts[i].*field, items.get() + first[i]);
  });
  return {items, first.back()};
}

Array<Index> offsets_of(const Array<Index>& sizes) {
  std::vector<Index> offsets(sizes.size() + 1, 0);
  std::partial_sum(sizes.begin(), sizes.end(), offsets.begin() + 1);
  return offsets;
}

Stage join(std::span<const StagePart> parts, Team& team) {
  Stage stage;
  stage.first_vertex = offsets_of(join(parts, &StagePart::sizes, team));
  stage.points = join(parts, &StagePart::points, team);
  stage.slots = join(parts, &StagePart::slots, team);
  stage.beyond = join(parts, &StagePart::beyond, team);
  stage.spends = join(parts, &StagePart::spends, team);
  stage.links = join(parts, &StagePart::links, team);
  if (!stage.links.empty())
    stage.first_link = offsets_of(join(parts, &StagePart::link_counts, team));
  for (const StagePart& part : parts) {
    stage.error_bound = std::max(stage.error_bound, part.error_bound);
  }
  return stage;
}

Stage stage_of(const StagePart& part) {
  Team alone;
  return join({&part, 1}, alone);
}

}  // namespace

double Stage::bytes() const {
  constexpr double kBookkeeping = 800;
  return kBookkeeping + first_vertex.size_bytes() + points.size_bytes() + slots.size_bytes() +
         beyond.size_bytes() + first_link.size_bytes() + links.size_bytes() + spends.size_bytes();
}

Stage Stage::hulls() const {
  StagePart part;
  for (const Index state : Range{0, states()}) {
    std::vector<Vertex> hull = hull_of(curve(state));
    for (Vertex& vertex : hull) vertex.tag = slots[first_vertex[state] + vertex.tag];
    part.add(hull);
  }
  return stage_of(part);
}

Stage Stage::only(std::span<const std::int32_t> kept) const {
  StagePart part;
  part.sizes.assign(states(), 0);
  for (const Index state : kept) {
    part.sizes[state] = std::ssize(curve(state));
    for (const Index at : vertices(state)) {
      part.points.push_back(points[at]);
      part.slots.push_back(slots[at]);
    }
  }
  Stage stage = stage_of(part);
  stage.beyond = beyond;
  return stage;
}

void StagePart::add(std::span<const Vertex> curve) {
  sizes.push_back(std::ssize(curve));
  for (const Vertex& vertex : curve) {
    points.push_back(vertex);
    slots.push_back(static_cast<Slot>(vertex.tag));
  }
}

void StagePart::clear() {
  sizes.clear();
  points.clear();
  slots.clear();
  beyond.clear();
  spends.clear();
  link_counts.clear();
  links.clear();
  error_bound = 0;
}

Stage StageBuilder::build(Index states, Index chunk, Team& team,
                          const std::function<void(Index, StagePart&, int)>& write) {
  parts_.resize((states + chunk - 1) / chunk);
  team.run_ranges(states, chunk, [&](Range range, int worker) {
    // Move the part to this thread's stack while writing, since neighbours in `parts_` share cache
    // lines.
    StagePart part = std::move(parts_[range.first / chunk]);
    part.clear();
    for (const Index state : range) write(state, part, worker);
    parts_[range.first / chunk] = std::move(part);
  });
  return join(parts_, team);
}

}  // namespace bmdp
