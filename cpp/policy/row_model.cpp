#include "policy/row_model.hpp"

#include <algorithm>

#include "runtime/errors.hpp"

namespace bmdp {

RowModel::RowModel(RowArrays arrays, Copies copies)
    : RowArrays(std::move(arrays)), copies_(std::move(copies)) {
  check();
  menus_ = find_menus(first_pair, row, {cost});
  for (const Index pair : menus_.items) menu_items_.push_back({cost[pair], row[pair]});
  for (const Index state : Range{0, states()}) {
    const Index pair = first_pair[state] + menus_.own_slot[state];
    own_items_.push_back({cost[pair], row[pair]});
  }
}

void RowModel::check() const {
  const auto below = [](Index end) { return [end](Index at) { return at >= 0 && at < end; }; };
  require(!first_pair.empty() && are_offsets(first_pair, states(), std::ssize(row)) &&
              std::ranges::adjacent_find(first_pair) == first_pair.end() &&
              are_offsets(first_entry, rows(), std::ssize(successor)) &&
              cost.size() == row.size() && probability.size() == successor.size() &&
              std::ranges::all_of(row, below(rows())) &&
              std::ranges::all_of(successor, below(states())),
          "the rows do not fit the pairs and the states");
  for (const Index state : Range{0, states()}) {
    require(pairs(state).size() <= kNoSlot, "a state has too many actions");
  }
  require(copies_.actions > 0 && action.size() == row.size() &&
              copies_.context.size() == copies_.state.size() &&
              std::ranges::all_of(action, below(copies_.actions)) &&
              std::ranges::all_of(copies_.state, below(states())) &&
              std::ranges::all_of(copies_.context,
                                  below(std::ssize(copies_.row_after) / copies_.actions)) &&
              std::ranges::all_of(copies_.row_after, below(std::ssize(copies_.row))) &&
              std::ranges::all_of(copies_.row, below(rows())) &&
              std::ranges::all_of(copies_.successor, below(std::ssize(copies_.state))),
          "the copies do not fit the model");
  Index copied_entries = 0;
  for (const Index original : copies_.row) copied_entries += entries(original).size();
  require(copied_entries == std::ssize(copies_.successor), "the copies do not fit the rows");
}

}  // namespace bmdp
