#pragma once

#include <vector>

#include "curve/curve.hpp"
#include "runtime/team.hpp"

// Step curves: the useful budget levels of policies that flip no coins (section 3.2 of the paper).

namespace bmdp {

/// A level of a combination of two step curves, with the level it takes from each.
struct Level : Point {
  std::uint32_t first, second;
};

/// The useful levels among the sums of one level from each curve, to within `epsilon` in value.
/// Returns a bound on the most that was lost. It gives up once `sum` has more than `most` levels.
///
/// For each level it finds the cheapest sum that gains more than `epsilon` on the one before. The
/// curves' hulls bound what a sum can cost, which confines that search to a band.
double add_steps(Curve first, Curve second, double epsilon, Index most, std::vector<Level>& sum,
                 Team& team);

/// The useful levels when both curves draw on the same budget, and their values add up.
void share_steps(Curve first, Curve second, std::vector<Level>& sum);

/// Keeps, of points sorted by budget, those that gain more than `epsilon` and rounding on the last
/// one kept. Returns the most that was lost beyond rounding.
double thin_steps(std::vector<Vertex>& points, double epsilon);

}  // namespace bmdp
