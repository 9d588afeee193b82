#pragma once

#include <memory>

#include "solve/price/backup.hpp"
#include "solve/price/sweep.hpp"

namespace bmdp {

/// The backup for a model in which each pair has its own row. It skips the pairs that cannot win.
std::unique_ptr<BlockBackup> make_pair_backup(const PriceSweep& sweep, Recycler* recycler,
                                              const Team& team);

}  // namespace bmdp
