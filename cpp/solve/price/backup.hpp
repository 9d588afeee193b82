#pragma once

#include "model/model.hpp"
#include "runtime/team.hpp"
#include "solve/price/kernel.hpp"

namespace bmdp {

/// What one backup of a block reads and writes. See `PriceStep`.
struct BackupTask {
  Index stage;
  Lanes price;  ///< In that stage's money.
  const NetAndSpend* next;
  NetAndSpend* now;
  Slot* slots;
};

/// Takes one block back through consecutive stages, with a kernel that suits the model.
class BlockBackup {
 public:
  virtual ~BlockBackup() = default;
  virtual void run(const BackupTask& task, Team& team) = 0;
};

}  // namespace bmdp
