#pragma once

#include <memory>
#include <vector>

#include "model/menus.hpp"
#include "runtime/pages.hpp"
#include "solve/price/backup.hpp"
#include "solve/price/menu_kernel.hpp"

namespace bmdp {

class PriceSweep;

/// A model's menus under one stage's extra costs, laid out for the kernel.
struct PricedMenus {
  PricedMenus() = default;
  PricedMenus(const Model& model, const Menus& menus, std::span<const double> extra_costs);

  std::vector<MenuItem> items;
  std::vector<MenuState> states;
};

/// The backup for a model whose pairs share rows. It may write its results over the next stage's.
std::unique_ptr<BlockBackup> make_menu_backup(const PriceSweep& sweep, Recycler* recycler);

}  // namespace bmdp
