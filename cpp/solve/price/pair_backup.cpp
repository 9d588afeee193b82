#include "solve/price/pair_backup.hpp"

#include <algorithm>

#include "runtime/pages.hpp"
#include "solve/price/elimination.hpp"

namespace bmdp {
namespace {

PriceKernel* kernel_for([[maybe_unused]] CpuPath path) {
#ifdef __x86_64__
  if (path == CpuPath::avx512) return price_kernel_avx512;
  if (path == CpuPath::avx2) return price_kernel_avx2;
#endif
  return price_kernel_portable;
}

class PairBackup : public BlockBackup {
 public:
  PairBackup(const PriceSweep& sweep, const Team& team)
      : sweep_(sweep),
        model_(*sweep.problem().model),
        kernel_(kernel_for(sweep.path())),
        deficit_(allocate_pages_for<double>(std::ssize(model_.action))),
        wins_(model_.action.size(), 0),
        workspaces_(team),
        elimination_(model_.mean_paid_cost()) {
    std::fill_n(deficit_.get(), model_.action.size(), 0);
    step_.discount = sweep.problem().terms.discount;
    step_.spend_discount = sweep.problem().terms.spend_discount();
    step_.first_pair = model_.first_pair.data();
    step_.state_of = sweep.state_of().data();
    step_.first_transition = model_.first_transition.data();
    step_.successor = model_.successor.data();
    step_.probability = model_.probability.data();
    step_.reward = model_.reward.data();
    step_.deficit = deficit_.get();
    step_.wins = wins_.data();
    step_.prefetch = !sweep.fits_cache();
  }

  void run(const BackupTask& task, Team& team) override {
    step_.extra_cost = sweep_.extra_costs(task.stage, unsettled_costs_).data();
    // The stored deficits are not valid while the extra costs still change from stage to stage.
    elimination_.prepare(step_, task.price, begun_ && sweep_.settled(task.stage + 1));
    begun_ = true;
    step_.next_net = task.next_net;
    step_.next_spend = task.next_spend;
    step_.net = task.net;
    step_.spend = task.spend;
    step_.slots = task.slots;
    if (task.slots) std::fill_n(task.slots, model_.states() * kLanes, kNoSlot);

    const auto make = [&](Pass pass) {
      team.run_ranges(model_.states(), model_.chunk(1), [&](Range states, int worker) {
        kernel_(step_, pass, states.first, states.last, scratch_of(worker));
      });
    };
    if (sweep_.fits_cache()) {
      make(Pass::both);
    } else {
      make(Pass::net);
      make(Pass::spend);
    }
    for (int worker = 0; worker < team.size(); ++worker)
      elimination_.collect(workspaces_[worker].scratch);
  }

 private:
  /// Owns the buffers that one thread's kernel works in.
  struct Workspace {
    std::vector<std::int64_t> pairs;
    std::vector<Lanes> pair_nets;
    PriceScratch scratch{};
  };

  PriceScratch& scratch_of(int worker) {
    Workspace& own = workspaces_[worker];
    if (own.pairs.empty()) {
      const Index usual = std::min<Index>(std::ssize(wins_) + 1, sweep_.fits_cache() ? 256 : 1024);
      const Index capacity = std::max(sweep_.most_pairs(), usual);
      own.pairs.resize(capacity);
      own.pair_nets.resize(capacity);
      own.scratch = {capacity, own.pairs.data(), own.pair_nets.data(), {}, {}, {}};
    }
    return own.scratch;
  }

  const PriceSweep& sweep_;
  const Model& model_;
  PriceKernel* kernel_;
  std::shared_ptr<double[]> deficit_;
  std::vector<std::uint8_t> wins_;
  std::vector<double> unsettled_costs_;
  PerWorker<Workspace> workspaces_;
  ActionElimination elimination_;
  PriceStep step_{};
  bool begun_ = false;
};

}  // namespace

std::unique_ptr<BlockBackup> make_pair_backup(const PriceSweep& sweep, const Team& team) {
  return std::make_unique<PairBackup>(sweep, team);
}

}  // namespace bmdp
