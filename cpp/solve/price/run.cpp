#include "solve/price/run.hpp"

#include <algorithm>

#include "runtime/pages.hpp"
#include "solve/price/menu_backup.hpp"
#include "solve/price/pair_backup.hpp"

namespace bmdp {

PriceSweep::Run::Run(const PriceSweep& sweep, const Block& from, Index target,
                     const SweepOptions& options, const Team& team)
    : sweep_(sweep),
      states_(sweep.problem().model->states()),
      from_(from),
      target_(target),
      recycler_(options.recycler),
      stage_(from.stage),
      kept_(options.later + 1, from.lanes[0]),
      latest_(from.lanes[0]),
      buffers_(std::max<Index>(options.later + 1, 2)),
      slots_(allocate_pages_for<Slot>(states_ * kLanes)),
      backup_(sweep.problem().model->shares_rows() ? make_menu_backup(sweep, recycler_)
                                                   : make_pair_backup(sweep, recycler_, team)) {}

void PriceSweep::Run::back_up(Team& team) {
  const Index ahead = --stage_ - target_;
  const bool kept = ahead < std::ssize(kept_), in_place = sweep_.problem().model->shares_rows();
  std::shared_ptr<NetAndSpend[]>& buffer = buffers_[kept ? ahead : in_place ? 0 : ahead % 2];
  if (!buffer) buffer = allocate_pages_for<NetAndSpend>(states_, recycler_);
  BackupTask task{.stage = stage_,
                  .price = {},
                  .next = latest_.data(),
                  .now = buffer.get(),
                  .slots = arrived() ? slots_.get() : nullptr};
  for (const Index i : Range{0, kLanes})
    task.price.lane[i] = sweep_.price_at(from_.prices[i], stage_);
  backup_->run(task, team);
  latest_ = {buffer, states_};
  if (kept) kept_[ahead] = latest_;
}

Block PriceSweep::Run::result() const {
  return {from_.prices, target_, kept_, {slots_, states_ * kLanes}};
}

}  // namespace bmdp
