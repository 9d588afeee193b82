#pragma once

#include <memory>
#include <vector>

#include "solve/price/backup.hpp"
#include "solve/price/sweep.hpp"

namespace bmdp {

/// The working state of one block while it is backed up to an earlier stage. Each backup may run on
/// a different thread.
class PriceSweep::Run {
 public:
  Run(const PriceSweep& sweep, const Block& from, Index target, const SweepOptions& options,
      const Team& team);

  /// Goes back one stage.
  void back_up(Team& team);

  bool arrived() const { return stage_ == target_; }
  Block result() const;

 private:
  const PriceSweep& sweep_;
  const Index states_;
  const Block from_;
  const Index target_;
  Recycler* const recycler_;
  Index stage_;
  std::vector<StageLanes> kept_;  // The results of the target stage and the later ones to keep.
  StageLanes latest_;
  /// Each kept stage has a buffer. The stages after those take turns in the first two.
  std::vector<std::shared_ptr<NetAndSpend[]>> buffers_;
  std::shared_ptr<Slot[]> slots_;
  std::unique_ptr<BlockBackup> backup_;
};

}  // namespace bmdp
