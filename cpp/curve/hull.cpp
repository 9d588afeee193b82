#include "curve/hull.hpp"

#include <algorithm>

namespace bmdp {

std::vector<Vertex> hull_of(Curve steps) {
  std::vector<Vertex> hull;
  hull.reserve(steps.size());
  for (const Point& step : steps) hull.push_back({step, static_cast<std::uint32_t>(hull.size())});
  upper_hull(hull);
  return hull;
}

void merge_by_budget(std::span<const Vertex> first, std::span<const Vertex> second,
                     std::vector<Vertex>& out) {
  out.resize(first.size() + second.size());
  std::merge(first.begin(), first.end(), second.begin(), second.end(), out.begin(),
             [](const Vertex& a, const Vertex& b) { return a.budget < b.budget; });
}

}  // namespace bmdp
