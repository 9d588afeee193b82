#pragma once

#include <cstdint>

#include "solve/price/kernel.hpp"

// The price kernel for a model whose pairs share rows. Like kernel.hpp, this header is compiled for
// several instruction sets.

namespace bmdp {

/// A pair, as the kernel reads it. One that is not worth trying has a reward of minus infinity.
struct MenuItem {
  double reward, extra_cost;
  std::int32_t row;
};

/// A state, as the kernel reads it. See `Menus`.
struct MenuState {
  double reward, extra_cost;  ///< These and `row` are of its own pair.
  std::int32_t row, menu;
};

/// One stage's backup at a block of prices. Spend is counted as in `PriceStep`.
struct MenuStep {
  Lanes price;
  double discount, spend_discount;

  const std::int64_t* first_transition;
  const std::int32_t* successor;
  const double* probability;
  const std::int64_t* first_item;
  const MenuItem* items;
  const MenuState* states;
  const std::uint16_t* own_slot;

  const NetAndSpend* next;
  NetAndSpend* rows;  ///< What follows each row of transitions, discounted to this stage.
  /// The best of each menu. If this is null, there is no pass over the menus, and each state goes
  /// through its own.
  NetAndSpend* menus;
  Lanes* menu_places;    ///< Which item that is, counted within the menu. Set only for `slots`.
  NetAndSpend* now;      ///< It may be the same array as `next`.
  std::uint16_t* slots;  ///< For each state and lane, the action chosen; null if not wanted.
};

/// A backup makes these passes in turn.
enum class MenuPass { rows, menus, states };

/// One pass over the rows, menus or states from `first` to `last` - 1.
using MenuKernel = void(const MenuStep&, MenuPass, std::int64_t first, std::int64_t last);

MenuKernel menu_kernel_portable, menu_kernel_avx2, menu_kernel_avx512;

}  // namespace bmdp
