#include "policy/policy_pass.hpp"

#include <algorithm>
#include <limits>

#include "runtime/errors.hpp"
#include "runtime/powers.hpp"

namespace bmdp {
namespace {

/// Whether `other` is better than `best`, where the two have the same net value.
bool wins_tie(Point other, Point best, bool is_earlier) {
  if (other.budget != best.budget) return other.budget < best.budget;
  return other.value != best.value ? other.value > best.value : is_earlier;
}

}  // namespace

struct PolicyPass::Worth {
  const Point* after_row;
  double weight, spend_weight;

  Point operator()(const Item& item) const {
    return {after_row[item.row].budget + spend_weight * item.cost,
            after_row[item.row].value - weight * item.cost};
  }
};

PolicyPass::PolicyPass(const RowModel& model, const Following& following, Team& team)
    : model_(model),
      following_(following),
      team_(team),
      counts_(model.states()),
      row_net_(model.rows()),
      best_of_menu_(model.menus().size()),
      slots_(model.states()) {
  require(following.counts.size() == model.copies().state.size(),
          "the counts do not fit the states");
  require(following.horizon >= 0, "the horizon is negative");
  for (const Index copy : Range{0, std::ssize(following.counts)}) {
    counts_[model.copies().state[copy]] += following.counts[copy];
  }
}

PolicyPass::Worth PolicyPass::worth_at(Index stage, bool kept) const {
  return {after_row_.data() + (kept ? stage * model_.rows() : 0), power(following_.discount, stage),
          power(following_.spend_discount, stage)};
}

/// Sets what is to come in each state under its best pair and, if `kSlots`, which pair that is.
template <bool kSlots>
void PolicyPass::choose(const Worth worth, double price) {
  price = std::min(price, kNoLimit);
  const double charge = worth.weight + price * worth.spend_weight;
  for (const Index row : Range{0, model_.rows()}) {
    row_net_[row] = worth.after_row[row].value - price * worth.after_row[row].budget;
  }
  const auto net_of = [&](const Item& item) { return row_net_[item.row] - charge * item.cost; };

  // Which pair wins is hard to predict, so the loops select by arithmetic, and branch only on ties.
  const Menus& menus = model_.menus();
  const Item *const items = model_.menu_items().data(), *const own = model_.own_items().data();
  for (const Index menu : Range{1, menus.size()}) {
    const Range places = menus.items_of(menu);
    Index best = places.first;
    double most = net_of(items[best]);
    for (const Index item : Range{places.first + 1, places.last}) {
      const double net = net_of(items[item]);
      best += (net > most) * (item - best);
      if (net == most && best != item && wins_tie(worth(items[item]), worth(items[best]), false))
        best = item;
      most = std::max(most, net);
    }
    best_of_menu_[menu] = {items[best], most, best - places.first};
  }
  for (const Index state : Range{0, model_.states()}) {
    const Pick& shared = best_of_menu_[menus.menu_of[state]];
    const Index slot = menus.own_slot[state];
    const double net = net_of(own[state]);
    bool own_wins = !(net < shared.net);
    if (net == shared.net) [[unlikely]] {
      own_wins = menus.menu_of[state] == 0 ||
                 wins_tie(worth(own[state]), worth(shared.item), slot <= shared.place);
    }
    const Item* const both[] = {&shared.item, &own[state]};
    to_come_[state] = worth(*both[own_wins]);
    const Index shared_slot = shared.place + (shared.place >= slot);
    if (kSlots) slots_[state] = static_cast<Slot>(shared_slot + own_wins * (slot - shared_slot));
  }
}

/// Backward induction, in which `decide(stage, worth)` sets what is to come in each state.
template <class Decide>
Point PolicyPass::go_back(bool keep, Decide decide) {
  after_row_.resize(
      std::max<Index>(std::ssize(after_row_), (keep ? following_.horizon : 1) * model_.rows()));
  to_come_.assign(model_.states(), {0, 0});
  for (Index stage = following_.horizon - 1; stage >= 0; --stage) {
    team_.check();
    const Worth worth = worth_at(stage, keep);
    Point* const after_row = after_row_.data() + (keep ? stage * model_.rows() : 0);
    for (const Index row : Range{0, model_.rows()}) {
      Point sum{0, worth.weight * model_.revenue[row]};
      for (const Index entry : model_.entries(row)) {
        sum.budget += model_.probability[entry] * to_come_[model_.successor[entry]].budget;
        sum.value += model_.probability[entry] * to_come_[model_.successor[entry]].value;
      }
      after_row[row] = sum;
    }
    decide(stage, worth);
  }
  Point total{0, 0};
  for (const Index state : Range{0, model_.states()}) {
    total.budget += counts_[state] * to_come_[state].budget;
    total.value += counts_[state] * to_come_[state].value;
  }
  return total;
}

/// Goes back and then forward. After `decide` has been called for a stage, `each_taken(state,
/// take)` calls `take(pair, chance)` for each pair that may be taken there.
template <class Decide, class EachTaken>
Sensitivity PolicyPass::follow(Decide decide, EachTaken each_taken) {
  const Point total = go_back(true, decide);
  const Copies& copies = model_.copies();
  Sensitivity result{total.value, total.budget, std::vector<double>(copies.actions),
                     std::vector<double>(copies.row.size()),
                     std::vector<double>(copies.successor.size())};
  std::vector<double> here(following_.counts.begin(), following_.counts.end());
  std::vector<double> drawing(copies.row.size());
  for (const Index stage : Range{0, following_.horizon}) {
    team_.check();
    for (const Index copy : Range{0, std::ssize(here)}) {
      if (here[copy] == 0) continue;
      const double count = std::exchange(here[copy], 0);
      const std::int32_t* const row_after =
          &copies.row_after[copies.context[copy] * copies.actions];
      each_taken(copies.state[copy], [&](Index pair, double chance) {
        result.visits[model_.action[pair]] += chance * count;
        drawing[row_after[model_.action[pair]]] += chance * count;
      });
    }
    if (stage + 1 < following_.horizon) {
      decide(stage + 1, worth_at(stage + 1, true));
    } else {
      std::ranges::fill(to_come_, Point{0, 0});
    }
    const double weight = power(following_.discount, stage);
    for (Index end = 0; const Index copy : Range{0, std::ssize(drawing)}) {
      const Range entries = model_.entries(copies.row[copy]);
      const Index shift = (end += entries.size()) - entries.last;  // From an entry to its copy.
      const double count = std::exchange(drawing[copy], 0);
      if (count < std::numeric_limits<double>::min()) continue;
      result.by_revenue[copy] += count * weight;
      for (const Index entry : entries) {
        result.by_probability[shift + entry] += count * to_come_[model_.successor[entry]].value;
        here[copies.successor[shift + entry]] += count * model_.probability[entry];
      }
    }
  }
  return result;
}

Point PolicyPass::total_at(double price) {
  return go_back(false, [&](Index, const Worth& worth) { choose<false>(worth, price); });
}

Sensitivity PolicyPass::follow_price(double price) {
  return follow(
      [&](Index, const Worth& worth) { choose<true>(worth, price); },
      [&](Index state, auto take) { take(model_.first_pair[state] + slots_[state], 1.0); });
}

Sensitivity PolicyPass::follow_pairs(std::span<const Index> pairs) {
  const auto decide = [&](Index, const Worth& worth) {
    for (const Index state : Range{0, model_.states()}) {
      to_come_[state] = worth({model_.cost[pairs[state]], model_.row[pairs[state]]});
    }
  };
  return follow(decide, [&](Index state, auto take) { take(pairs[state], 1.0); });
}

Sensitivity PolicyPass::follow_chances(
    const std::function<std::vector<double>(Index)>& chances_at) {
  std::vector<double> chances;
  const auto each_taken = [&](Index state, auto take) {
    for (const Index pair : model_.pairs(state)) {
      if (chances[pair] > 0) take(pair, chances[pair]);
    }
  };
  const auto decide = [&](Index stage, const Worth& worth) {
    chances = chances_at(stage);
    require(chances.size() == model_.row.size(), "the policy does not fit the pairs");
    for (const Index state : Range{0, model_.states()}) {
      Point mean{0, 0};
      each_taken(state, [&](Index pair, double chance) {
        const Point after = worth({model_.cost[pair], model_.row[pair]});
        mean = {mean.budget + chance * after.budget, mean.value + chance * after.value};
      });
      to_come_[state] = mean;
    }
  };
  return follow(decide, each_taken);
}

}  // namespace bmdp
