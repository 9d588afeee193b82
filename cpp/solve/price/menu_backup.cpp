#include "solve/price/menu_backup.hpp"

#include "runtime/pages.hpp"
#include "solve/price/sweep.hpp"

namespace bmdp {
namespace {

/// The states or menus that make a piece of work worth handing to a thread.
constexpr Index kMenuChunk = 2048;

MenuKernel* menu_kernel_for([[maybe_unused]] CpuPath path) {
#ifdef __x86_64__
  if (path == CpuPath::avx512) return menu_kernel_avx512;
  if (path == CpuPath::avx2) return menu_kernel_avx2;
#endif
  return menu_kernel_portable;
}

class MenuBackup : public BlockBackup {
 public:
  MenuBackup(const PriceSweep& sweep, Recycler* recycler)
      : sweep_(sweep),
        model_(*sweep.problem().model),
        kernel_(menu_kernel_for(sweep.path())),
        rows_(allocate_pages_for<NetAndSpend>(model_.row_count(), recycler)) {
    // Storing a menu's best pays only if states share it.
    if (3 * sweep.menus().size() > 2 * model_.states()) return;
    menus_ = allocate_pages_for<NetAndSpend>(sweep.menus().size(), recycler);
    places_ = allocate_pages_for<Lanes>(sweep.menus().size(), recycler);
  }

  void run(const BackupTask& task, Team& team) override {
    const Menus& menus = sweep_.menus();
    if (!sweep_.settled(task.stage)) {
      unsettled_ = PricedMenus(model_, menus, sweep_.extra_costs(task.stage, costs_));
    }
    const PricedMenus& priced = sweep_.settled(task.stage) ? sweep_.settled_menus() : unsettled_;
    const MenuStep step{.price = task.price,
                        .discount = sweep_.problem().terms.discount,
                        .spend_discount = sweep_.problem().terms.spend_discount(),
                        .first_transition = model_.first_transition.data(),
                        .successor = model_.successor.data(),
                        .probability = model_.probability.data(),
                        .first_item = menus.first_item.data(),
                        .items = priced.items.data(),
                        .states = priced.states.data(),
                        .own_slot = menus.own_slot.data(),
                        .next = task.next,
                        .rows = rows_.get(),
                        .menus = menus_.get(),
                        .menu_places = places_.get(),
                        .now = task.now,
                        .slots = task.slots};
    const auto make = [&](MenuPass pass, Index count, Index chunk) {
      team.run_ranges(count, chunk,
                      [&](Range range, int) { kernel_(step, pass, range.first, range.last); });
    };
    make(MenuPass::rows, model_.row_count(), model_.row_chunk(2));
    if (menus_) make(MenuPass::menus, menus.size(), kMenuChunk);
    make(MenuPass::states, model_.states(), kMenuChunk);
  }

 private:
  const PriceSweep& sweep_;
  const Model& model_;
  MenuKernel* kernel_;
  std::shared_ptr<NetAndSpend[]> rows_, menus_;
  std::shared_ptr<Lanes[]> places_;
  std::vector<double> costs_;
  PricedMenus unsettled_;
};

}  // namespace

PricedMenus::PricedMenus(const Model& model, const Menus& menus,
                         std::span<const double> extra_costs) {
  constexpr MenuItem kSkipped{-kInfinity, 0, 0};
  const auto item_of = [&](Index pair) {
    return extra_costs[pair] < 0 ? kSkipped
                                 : MenuItem{model.reward[pair], extra_costs[pair], model.row[pair]};
  };
  items.reserve(menus.items.size());
  for (const Index pair : menus.items) items.push_back(item_of(pair));
  states.reserve(model.states());
  for (const Index state : Range{0, model.states()}) {
    const Slot slot = menus.own_slot[state];
    const MenuItem own = slot == kNoSlot ? kSkipped : item_of(model.pair_at(state, slot));
    states.push_back({own.reward, own.extra_cost, own.row, menus.menu_of[state]});
  }
}

std::unique_ptr<BlockBackup> make_menu_backup(const PriceSweep& sweep, Recycler* recycler) {
  return std::make_unique<MenuBackup>(sweep, recycler);
}

}  // namespace bmdp
