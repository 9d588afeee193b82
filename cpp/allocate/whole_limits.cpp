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
      for (const Index to : Range{1, std::ssize(menus[menu])}) {
        exchanges.push_back(exchange_in(menus, menu, 0, to));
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
                                                   double budget, double& work, double memory,
                                                   Team& team, double& gap) {
  std::vector<std::optional<Totals>> totals(departments.size());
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

/// A smaller problem: in limited departments, all but `free` of each pick's customers stay put.
struct Nearby {
  Nearby(std::span<const Department> whole, const std::vector<Picks>& picks, double all, Index free)
      : departments(whole.begin(), whole.end()), staying(whole.size()), budget(all) {
    for (const Index d : Range{0, std::ssize(whole)}) {
      Department& department = departments[d];
      for (const Pick& pick : picks[d]) {
        if (!limited(department) || pick.count <= free) continue;
        staying[d].push_back({pick.menu, pick.option, pick.count - free});
        department.menus.counts[pick.menu] -= pick.count - free;
      }
      // The slack of the whole amounts must survive the subtraction.
      const double cost = total_of(department.menus, staying[d]).budget;
      department.floor = std::max(department.floor - cost, 0.0);
      department.cap = std::max(department.cap - cost * (1 - kBudgetSlack / 2), 0.0);
      budget = std::max(budget - cost * (1 - kBudgetSlack / 2), 0.0);
    }
  }

  bool is_everything() const { return std::ranges::all_of(staying, &Picks::empty); }

  std::vector<Picks> with_those_staying(std::vector<Picks> picks) const {
    for (const Index d : Range{0, std::ssize(picks)}) {
      picks[d].insert(picks[d].end(), staying[d].begin(), staying[d].end());
      picks[d] = added_up(std::move(picks[d]));
    }
    return picks;
  }

  std::vector<Department> departments;
  std::vector<Picks> staying;
  double budget;
};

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
  double ceiling = relaxed, value = value_of(departments, picks), work = kWorkLimit;
  for (Index free = 8; ceiling - value > kValueDust * size; free *= 4) {
    const Nearby nearby(departments, picks, budget, free);
    const auto found = choose_by_totals(nearby.departments, nearby.budget, work, memory, team, gap);
    if (!found) break;
    const std::vector<Picks> candidate = nearby.with_those_staying(*found);
    const double its_value = value_of(departments, candidate);
    if (its_value > value) {
      picks = candidate;
      value = its_value;
    }
    if (nearby.is_everything()) {
      ceiling = std::min(ceiling, its_value + gap);
      break;
    }
  }
  gap = ceiling - value > kValueDust * size ? ceiling - value : 0;
  return picks;
}

}  // namespace bmdp
