// Compiled once for each CPU path, with BMDP_MENU_KERNEL naming the function. As in kernel.cpp,
// every path gives the same bits.

#include "solve/price/menu_kernel.hpp"

#include "solve/price/choice.hpp"

namespace bmdp {
namespace {

/// The best pair so far, in each lane.
struct Choice {
  Vector net, spend, place;
};

/// Of two pairs whose net values are tied the cheaper wins, and then the earlier. Along a chain of
/// near ties the winner depends on their order, which for one model is always the same.
[[gnu::always_inline]] inline Choice better(const Choice& a, const Choice& b) {
  const Vector net = greater(a.net, b.net), tied = lowest_tied_with(net);
  const Vector a_spend = a.net >= tied ? a.spend : spread(kUnbounded);
  const Vector b_spend = b.net >= tied ? b.spend : spread(kUnbounded);
  const Vector if_equal = a_spend == b_spend ? lesser(a.place, b.place) : a.place;
  return {net, lesser(a_spend, b_spend), b_spend < a_spend ? b.place : if_equal};
}

inline Choice no_choice() {
  return {spread(-kUnbounded), spread(kUnbounded), Vector{}};
}

template <class Pair>
[[gnu::always_inline]] inline Choice worth(const MenuStep& step, const Pair& pair, double place,
                                           int v) {
  const NetAndSpend& later = step.rows[pair.row];
  return {pair.reward + vectors(later.net)[v] - charge(pair.extra_cost, vectors(step.price)[v]),
          pair.extra_cost + vectors(later.spend)[v], spread(place)};
}

void sum_rows(const MenuStep step, std::int64_t first, std::int64_t last) {
  for (std::int64_t row = first; row < last; ++row) {
    Vector net[kVectors] = {}, spend[kVectors] = {};
    for (std::int64_t t = step.first_transition[row]; t < step.first_transition[row + 1]; ++t) {
      FOR_VECTORS net[v] += step.probability[t] * vectors(step.next[step.successor[t]].net)[v];
      FOR_VECTORS spend[v] += step.probability[t] * vectors(step.next[step.successor[t]].spend)[v];
    }
    FOR_VECTORS vectors(step.rows[row].net)[v] = step.discount * net[v];
    FOR_VECTORS vectors(step.rows[row].spend)[v] = step.spend_discount * spend[v];
  }
}

[[gnu::always_inline]] inline void best_of_menu(const MenuStep& step, std::int64_t menu,
                                                Choice* best) {
  const std::int64_t begin = step.first_item[menu], end = step.first_item[menu + 1];
  FOR_VECTORS best[v] = no_choice();
  for (std::int64_t item = begin; item < end; ++item) {
    FOR_VECTORS best[v] = better(best[v], worth(step, step.items[item], item - begin, v));
  }
}

template <bool kSlots>
void choose_from_menus(const MenuStep step, std::int64_t first, std::int64_t last) {
  for (std::int64_t menu = first; menu < last; ++menu) {
    Choice best[kVectors];
    best_of_menu(step, menu, best);
    FOR_VECTORS {
      vectors(step.menus[menu].net)[v] = best[v].net;
      vectors(step.menus[menu].spend)[v] = best[v].spend;
      if (kSlots) vectors(step.menu_places[menu])[v] = best[v].place;
    }
  }
}

template <bool kSlots, bool kStored>
void choose_in_states(const MenuStep step, std::int64_t first, std::int64_t last) {
  for (std::int64_t state = first; state < last; ++state) {
    const MenuState& own = step.states[state];
    const double own_slot = kSlots ? step.own_slot[state] : 0;
    Choice shared[kVectors];
    if (kStored) {
      FOR_VECTORS shared[v] = {vectors(step.menus[own.menu].net)[v],
                               vectors(step.menus[own.menu].spend)[v],
                               kSlots ? vectors(step.menu_places[own.menu])[v] : Vector{}};
    } else {
      best_of_menu(step, own.menu, shared);
    }
    FOR_VECTORS {
      shared[v].place = shared[v].place < own_slot ? shared[v].place : shared[v].place + 1;
      const Choice best = better(shared[v], worth(step, own, own_slot, v));
      const Bits has_action = best.net > -kUnbounded;
      vectors(step.now[state].net)[v] = has_action ? best.net : Vector{};
      vectors(step.now[state].spend)[v] = has_action ? best.spend : Vector{};
      if (kSlots) store_slots(has_action ? best.place : spread(kNoPlace), step.slots, state, v);
    }
  }
}

}  // namespace

void BMDP_MENU_KERNEL(const MenuStep& step, MenuPass pass, std::int64_t first, std::int64_t last) {
  if (pass == MenuPass::rows) {
    sum_rows(step, first, last);
  } else if (pass == MenuPass::menus) {
    (step.slots ? choose_from_menus<true> : choose_from_menus<false>)(step, first, last);
  } else if (step.menus) {
    (step.slots ? choose_in_states<true, true> : choose_in_states<false, true>)(step, first, last);
  } else {
    (step.slots ? choose_in_states<true, false> : choose_in_states<false, false>)(step, first,
                                                                                  last);
  }
}

}  // namespace bmdp
