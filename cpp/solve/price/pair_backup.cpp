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
  PairBackup(const PriceSweep& sweep, Recycler* recycler, const Team& team)
      : sweep_(sweep),
        model_(*sweep.problem().model),
        kernel_(kernel_for(sweep.path())),
        deficit_(allocate_pages_for<double>(std::ssize(model_.action), recycler)),
        workspaces_(team),
        elimination_(model_.mean_paid_cost()) {
    step_.discount = sweep.problem().terms.discount;
    step_.spend_discount = sweep.problem().terms.spend_discount();
    step_.first_pair = model_.first_pair.data();
    step_.state_of = sweep.state_of().data();
    step_.first_transition = model_.first_transition.data();
    step_.successor = model_.successor.data();
    step_.probability = model_.probability.data();
    step_.reward = model_.reward.data();
    step_.deficit = deficit_.get();
    step_.prefetch = !sweep.fits_cache();
  }

  void run(const BackupTask& task, Team& team) override {
    step_.extra_cost = sweep_.extra_costs(task.stage, unsettled_costs_).data();
    // The stored deficits are not valid while the extra costs still change from stage to stage.
    if (!begun_ || !sweep_.settled(task.stage + 1)) start_afresh();
    elimination_.prepare(step_, task.price);
    begun_ = true;
    step_.next = task.next;
    step_.now = task.now;
    step_.slots = task.slots;
    for (const Index state : idle_states_) {
      task.now[state] = {};
      if (task.slots) std::fill_n(task.slots + state * kLanes, kLanes, kNoSlot);
    }
    // Prefetching starts cold in each piece, so a large model gets long ones.
    const Index chunk = std::max(model_.chunk(1), std::min<Index>(model_.states() / 128, 4096));
    team.run_ranges(model_.states(), chunk, [&](Range states, int worker) {
      kernel_(step_, states.first, states.last, scratch_of(worker));
    });
    for (int worker = 0; worker < team.size(); ++worker)
      elimination_.collect(workspaces_[worker].scratch);
  }

 private:
  /// Owns the buffers that one thread's kernel works in.
  struct Workspace {
    std::vector<std::int64_t> leaders, challengers;
    std::vector<NetAndSpend> worths;
    PriceScratch scratch{};
  };

  void start_afresh() {
    std::fill_n(deficit_.get(), model_.action.size(), kLeading);
    idle_states_.clear();
    for (const Index state : Range{0, model_.states()}) {
      const Range pairs = model_.pairs(state);
      const auto skipped = [](double cost) { return cost < 0; };
      if (std::all_of(step_.extra_cost + pairs.first, step_.extra_cost + pairs.last, skipped))
        idle_states_.push_back(state);
    }
  }

  PriceScratch& scratch_of(int worker) {
    Workspace& own = workspaces_[worker];
    if (own.leaders.empty()) {
      const Index usual =
          std::min<Index>(std::ssize(model_.action) + 1, sweep_.fits_cache() ? 256 : 512);
      const Index capacity = std::max(sweep_.most_pairs(), usual);
      own.leaders.resize(capacity + 1);
      own.challengers.resize(capacity + 1);
      own.worths.resize(capacity);
      own.scratch = {
          capacity, own.leaders.data(), own.challengers.data(), own.worths.data(), {}, {}, {}};
    }
    return own.scratch;
  }

  const PriceSweep& sweep_;
  const Model& model_;
  PriceKernel* kernel_;
  std::shared_ptr<double[]> deficit_;
  std::vector<Index> idle_states_;  // Those with no pair that is worth trying.
  std::vector<double> unsettled_costs_;
  PerWorker<Workspace> workspaces_;
  ActionElimination elimination_;
  PriceStep step_{};
  bool begun_ = false;
};

}  // namespace

std::unique_ptr<BlockBackup> make_pair_backup(const PriceSweep& sweep, Recycler* recycler,
                                              const Team& team) {
  return std::make_unique<PairBackup>(sweep, recycler, team);
}

}  // namespace bmdp
