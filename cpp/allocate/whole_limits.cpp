#include "allocate/whole_limits.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "allocate/exchanges.hpp"
#include "allocate/whole.hpp"

namespace bmdp {
namespace {

constexpr double kWorkLimit = 1e8;

Picks cheapest(const Menus& menus) {
  Picks picks;
  for (const Index menu : Range{0, menus.size()}) picks.push_back({menu, 0, menus.counts[menu]});
  return picks;
}

/// A limited department as one menu: every total cost that is of use, and the picks behind each.
class Totals {
 public:
  Totals(const Department& department, double& work, double memory, Team& team)
      : department_(department), search_(-kInfinity, work, memory, team) {}

  /// False if the limit on work stopped it.
  bool enumerate(double budget) {
    const Menus& menus = department_.menus;
    const Point base = total_of(menus, cheapest(menus));
    const double room = std::min(department_.cap, budget) * (1 + kBudgetSlack) - base.budget;
    const Outlook any_that_fits{.room = std::max(room, 0.0), .margin = -kInfinity};
    for (const Index menu : Range{0, menus.size()}) {
      std::vector<Exchange> exchanges;
      const Curve options = menus[menu];
      for (const Index to : Range{1, std::ssize(options)}) {
        const Point change{options[to].budget - options[0].budget,
                           options[to].value - options[0].value};
        exchanges.push_back({change, menu, 0, to});
      }
      const auto outcome = search_.offer(exchanges, menus.counts[menu], any_that_fits);
      if (outcome == ExchangeSearch::Outcome::stopped) return false;
    }
    for (const ExchangeSearch::State& state : search_.states()) {
      const double cost = std::max(base.budget + state.budget, department_.floor);
      if (!options.empty() && affords(options.back().budget, cost)) {
        options.pop_back();
        states_.pop_back();
      }
      options.push_back({cost, base.value + state.value});
      states_.push_back(state);
    }
    return true;
  }

  Picks picks(Index option) const {
    return search_.apply(cheapest(department_.menus), states_[option]);
  }

  std::vector<Point> options;

 private:
  const Department& department_;
  ExchangeSearch search_;
  std::vector<ExchangeSearch::State> states_;
};

bool limited(const Department& department) {
  return department.floor > 0 || department.cap < kInfinity;
}

/// Chooses for the departments together. `stand_in(d)` gives the options of one menu that stands
/// for department d, or none if its own menus take part. Picks are numbered within a department.
template <class StandIn>
std::vector<Picks> choose_together(std::span<const Department> departments, StandIn stand_in,
                                   double budget, double memory, Team& team, double& gap) {
  Menus all;
  std::vector<Index> ends;
  const auto add = [&](Curve options, Index count) {
    all.options.insert(all.options.end(), options.begin(), options.end());
    all.close(count);
  };
  for (const Index d : Range{0, std::ssize(departments)}) {
    const Menus& menus = departments[d].menus;
    if (const Curve options = stand_in(d); !options.empty()) {
      add(options, 1);
    } else {
      for (const Index menu : Range{0, menus.size()}) add(menus[menu], menus.counts[menu]);
    }
    ends.push_back(all.size());
  }
  const WholeChoice choice = choose_whole(all, budget, memory, team);
  gap = choice.gap;
  std::vector<Picks> picks(departments.size());
  for (Index d = 0; const Pick& pick : choice.picks) {
    while (pick.menu >= ends[d]) ++d;
    picks[d].push_back({pick.menu - (d > 0 ? ends[d - 1] : 0), pick.option, pick.count});
  }
  return picks;
}

double value_of(std::span<const Department> departments, const std::vector<Picks>& picks) {
  double value = 0;
  for (const Index d : Range{0, std::ssize(picks)})
    value += total_of(departments[d].menus, picks[d]).value;
  return value;
}

/// Each limited department alone, within its share and what those before it left; then the others.
std::vector<Picks> choose_in_turn(std::span<const Department> departments, double budget,
                                  double memory, Team& team) {
  std::vector<Picks> alone(departments.size());
  std::vector<Point> totals(departments.size());
  double left_over = 0, gap = 0;
  for (const Index d : Range{0, std::ssize(departments)}) {
    const Department& department = departments[d];
    if (!limited(department)) continue;
    const double share = std::max(department.relaxed.budget, department.floor) + left_over;
    alone[d] = choose_whole(department.menus, std::min(share, department.cap), memory, team).picks;
    totals[d] = {std::max(total_of(department.menus, alone[d]).budget, department.floor), 0};
    left_over = std::max(share - totals[d].budget, 0.0);
  }
  const auto settled = [&](Index d) { return Curve(&totals[d], limited(departments[d])); };
  std::vector<Picks> picks = choose_together(departments, settled, budget, memory, team, gap);
  for (const Index d : Range{0, std::ssize(departments)}) {
    if (limited(departments[d])) picks[d] = alone[d];
  }
  return picks;
}

/// The exact answer, unless a limit stops it.
std::optional<std::vector<Picks>> choose_by_totals(std::span<const Department> departments,
                                                   double budget, double memory, Team& team,
                                                   double& gap) {
  std::vector<std::optional<Totals>> totals(departments.size());
  double work = kWorkLimit;
  for (const Index d : Range{0, std::ssize(departments)}) {
    if (!limited(departments[d])) continue;
    if (!totals[d].emplace(departments[d], work, memory / 2, team).enumerate(budget)) return {};
  }
  const auto every_total = [&](Index d) { return totals[d] ? Curve(totals[d]->options) : Curve(); };
  std::vector<Picks> picks =
      choose_together(departments, every_total, budget, memory / 2, team, gap);
  for (const Index d : Range{0, std::ssize(departments)}) {
    if (totals[d]) picks[d] = totals[d]->picks(picks[d][0].option);
  }
  return picks;
}

bool within_limits(std::span<const Department> departments, const std::vector<Picks>& picks,
                   double budget) {
  double total = 0;
  for (const Index d : Range{0, std::ssize(picks)}) {
    const double cost = total_of(departments[d].menus, picks[d]).budget;
    if (!affords(departments[d].cap, cost)) return false;
    total += std::max(cost, departments[d].floor);
  }
  return affords(budget, total);
}

}  // namespace

std::vector<Picks> choose_whole_within(std::span<const Department> departments, double budget,
                                       double memory, Team& team, double& gap) {
  // The best choice with no limits is the best with them, if it keeps them.
  const auto no_stand_in = [](Index) { return Curve(); };
  std::vector<Picks> picks = choose_together(departments, no_stand_in, budget, memory, team, gap);
  if (std::ranges::none_of(departments, limited) || within_limits(departments, picks, budget))
    return picks;

  picks = choose_in_turn(departments, budget, memory, team);
  double relaxed = 0, size = 0;
  for (const Department& department : departments) {
    relaxed += department.relaxed.value;
    size += std::abs(department.relaxed.value);
  }
  const double value = value_of(departments, picks);
  gap = relaxed - value > kValueDust * size ? relaxed - value : 0;
  if (double exact_gap = 0; gap > 0) {
    auto exact = choose_by_totals(departments, budget, memory, team, exact_gap);
    if (exact && value_of(departments, *exact) + exact_gap <= value + kValueDust * size) {
      gap = 0;
    } else if (exact && value_of(departments, *exact) > value) {
      gap = std::min(exact_gap, relaxed - value_of(departments, *exact));
      picks = std::move(*exact);
    }
  }
  return picks;
}

}  // namespace bmdp
