#include "curve/split.hpp"

#include "runtime/random.hpp"

namespace bmdp {

double Splitter::split(std::span<Claim> claims, double budget, double slack) {
  // Each claim's answer lies between `low` and `high`; `left` is what the lows leave.
  double left = budget;
  open_.clear();
  for (Claim& claim : claims) {
    claim.low = 0;
    claim.high = std::ssize(claim.curve) - 1;
    left -= claim.weight * claim.budget_at(0);
    if (claim.high > 0) open_.push_back({&claim, 0, 0});
  }
  left = std::max(left, 0.0);

  double price = 0, fraction = 0;
  for (Random random; !open_.empty();) {
    const Claim& pivot = *open_[random.below(std::ssize(open_))].claim;
    const double trial = pivot.slope_after((pivot.low + pivot.high) / 2);
    double beating = 0, tied = 0;
    for (Open& open : open_) {
      const Claim& claim = *open.claim;
      // The pivot's own segment is met first, so every round narrows at least one range.
      Index from = claim.low, to = claim.high, match = -1;
      while (from < to && match < 0) {
        const Index middle = (from + to) / 2;
        const double offer = claim.slope_after(middle);
        if (offer > trial) {
          from = middle + 1;
        } else if (offer < trial) {
          to = middle;
        } else {
          match = middle;
        }
      }
      open.beating = match < 0 ? from : match;
      open.matching = match < 0 ? from : match + 1;
      while (open.beating > from && claim.slope_after(open.beating - 1) <= trial) --open.beating;
      while (open.matching < to && claim.slope_after(open.matching) >= trial) ++open.matching;
      beating += claim.weight * (claim.budget_at(open.beating) - claim.budget_at(claim.low));
      tied += claim.weight * (claim.budget_at(open.matching) - claim.budget_at(open.beating));
    }

    if (beating + tied <= left + slack) {
      left -= beating + tied;
      for (Open& open : open_) open.claim->low = open.matching;
    } else if (beating > left + slack) {
      for (Open& open : open_) open.claim->high = open.beating;
      price = trial;
    } else {
      for (Open& open : open_) {
        open.claim->low = open.beating;
        open.claim->high = open.matching;
      }
      price = trial;
      if (left - beating > slack) fraction = (left - beating) / tied;
      break;
    }
    std::erase_if(open_, [](const Open& open) { return open.claim->low == open.claim->high; });
  }

  for (Claim& claim : claims) {
    const double low = claim.budget_at(claim.low);
    claim.grant = low + fraction * (claim.budget_at(claim.high) - low);
  }
  return price;
}

}  // namespace bmdp
