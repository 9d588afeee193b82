#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace bmdp {

/// Each state's pairs, as a *menu* that other states may share and one pair of its own.
///
/// In a learned model the openings of one context differ only in the touch that is on offer. They
/// share the pass and all the substitutes, so a backup finds the best of those once.
struct Menus {
  std::vector<std::int32_t> menu_of;  ///< For each state. Menu 0, and no other, is empty.
  /// For each state, its own pair, or `kNoSlot` if it has no pair. The menu's pairs stand for the
  /// others, in the same order.
  std::vector<Slot> own_slot;
  std::vector<Index> first_item{0};  ///< Each menu's first item, and then the number of items.
  std::vector<Index> items;          ///< Pairs of the first state that has the menu.

  Index size() const { return std::ssize(first_item) - 1; }
  Range items_of(Index menu) const { return {first_item[menu], first_item[menu + 1]}; }
};

/// Finds menus that many states share. Two pairs are the same if they have the same `row`, and the
/// same number in each of `amounts`.
Menus find_menus(std::span<const Index> first_pair, std::span<const std::int32_t> row,
                 std::initializer_list<std::span<const double>> amounts);

}  // namespace bmdp
