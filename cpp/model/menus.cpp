#include "model/menus.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <unordered_map>

#include "runtime/random.hpp"

namespace bmdp {
namespace {

/// Numbers the lists of pairs that could be menus, by their hashes, and counts the states that
/// could use each. Lists whose hashes collide are told apart later, so that costs speed and not
/// accuracy.
class Candidates {
 public:
  explicit Candidates(std::size_t most) : entries_(std::bit_ceil(most + most / 4 + 1)) {}

  std::size_t size() const { return entries_.size(); }
  Index states(std::size_t number) const { return entries_[number].states; }

  void prefetch(std::uint64_t hash) const { __builtin_prefetch(&entries_[hash & (size() - 1)]); }

  std::size_t add(std::uint64_t hash) {
    const auto check = static_cast<std::uint32_t>(hash >> 32);
    std::size_t at = hash & (size() - 1);
    while (entries_[at].states > 0 && entries_[at].check != check) at = (at + 1) & (size() - 1);
    entries_[at] = {check, entries_[at].states + 1};
    return at;
  }

 private:
  struct Entry {
    std::uint32_t check = 0, states = 0;
  };
  std::vector<Entry> entries_;
};

/// Puts menus of the same length together, so that a loop over their items is predictable.
void sort_by_length(Menus& menus) {
  std::vector<std::int32_t> order(menus.size()), place(menus.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index menu) { return menus.items_of(menu).size(); });
  std::vector<Index> first_item{0}, items;
  for (const std::int32_t menu : order) {
    place[menu] = static_cast<std::int32_t>(first_item.size() - 1);
    for (const Index item : menus.items_of(menu)) items.push_back(menus.items[item]);
    first_item.push_back(std::ssize(items));
  }
  for (std::int32_t& menu : menus.menu_of) menu = place[menu];
  menus.first_item = std::move(first_item);
  menus.items = std::move(items);
}

}  // namespace

Menus find_menus(std::span<const Index> first_pair, std::span<const std::int32_t> row,
                 std::initializer_list<std::span<const double>> amounts) {
  const Index states = std::ssize(first_pair) - 1;
  const auto pairs_of = [&](Index state) {
    return Range{first_pair[state], first_pair[state + 1]};
  };
  const auto same = [&](Index a, Index b) {
    return row[a] == row[b] &&
           std::ranges::all_of(amounts, [&](const auto& each) { return each[a] == each[b]; });
  };

  // A list's hash is the sum of its pairs', so that any one pair can be left out.
  // For each pair, this holds the hash of the list without it, and then that candidate's number.
  std::vector<std::uint64_t> without(row.size());
  for (const Index state : Range{0, states}) {
    std::uint64_t all = 0;
    for (const Index pair : pairs_of(state)) {
      std::uint64_t hash = scramble(static_cast<std::uint64_t>(row[pair]) + 1);
      for (const auto& each : amounts)
        hash = scramble(hash ^ std::bit_cast<std::uint64_t>(each[pair]));
      all += without[pair] = hash;
    }
    for (const Index pair : pairs_of(state)) without[pair] = all - without[pair];
  }
  Candidates candidates(row.size());
  for (const Index pair : Range{0, std::ssize(row)}) {
    candidates.prefetch(without[std::min<Index>(pair + 16, std::ssize(row) - 1)]);
    without[pair] = candidates.add(without[pair]);
  }

  Menus menus;
  menus.first_item.push_back(0);
  menus.menu_of.resize(states);
  menus.own_slot.resize(states, kNoSlot);
  std::unordered_map<std::uint64_t, std::int32_t> menu_for;
  std::vector<Index> rest;
  for (const Index state : Range{0, states}) {
    const Range pairs = pairs_of(state);
    if (pairs.size() == 1) menus.own_slot[state] = 0;
    if (pairs.size() <= 1) continue;
    Index own = pairs.first;
    for (const Index pair : pairs) {
      if (candidates.states(without[pair]) >= candidates.states(without[own])) own = pair;
    }
    rest.clear();
    for (const Index pair : pairs) {
      if (pair != own) rest.push_back(pair);
    }
    std::int32_t& menu = menu_for[without[own]];
    if (menu == 0 ||
        !std::equal(rest.begin(), rest.end(), menus.items.begin() + menus.first_item[menu],
                    menus.items.begin() + menus.first_item[menu + 1], same)) {
      menu = static_cast<std::int32_t>(menus.size());
      menus.items.insert(menus.items.end(), rest.begin(), rest.end());
      menus.first_item.push_back(std::ssize(menus.items));
    }
    menus.menu_of[state] = menu;
    menus.own_slot[state] = static_cast<Slot>(own - pairs.first);
  }
  sort_by_length(menus);
  return menus;
}

}  // namespace bmdp
