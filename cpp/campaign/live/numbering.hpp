#pragma once

#include <cstdint>
#include <numeric>
#include <tuple>
#include <vector>

#include "runtime/random.hpp"

namespace bmdp::live {

/// Numbers distinct keys in the order in which they first appear, and counts each. A `Key` has
/// `fields()`, a tuple of the integers that tell it from other keys.
template <class Key>
class Numbering {
 public:
  /// The key's number. A new key gets the next one.
  Index number(const Key& key) {
    const Index slot = slot_of(key);
    if (slots_[slot] >= 0) return ++counts_[slots_[slot]], slots_[slot];
    slots_[slot] = static_cast<std::int32_t>(size());
    keys_.push_back(key);
    counts_.push_back(1);
    if (4 * keys_.size() > slots_.size()) grow();
    return size() - 1;
  }

  Index size() const { return std::ssize(keys_); }
  const Key& operator[](Index number) const { return keys_[number]; }
  Index count(Index number) const { return counts_[number]; }

  /// The numbers, in rising order of their keys.
  std::vector<Index> sorted() const {
    std::vector<Index> order(keys_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index number) { return keys_[number].fields(); });
    return order;
  }

 private:
  Index slot_of(const Key& key) const {
    const auto fold = [](auto... fields) {
      std::uint64_t hash = 0;
      ((hash = (hash ^ static_cast<std::uint64_t>(fields)) * 0x9e3779b97f4a7c15), ...);
      return scramble(hash);
    };
    const std::uint64_t mask = slots_.size() - 1;
    std::uint64_t slot = std::apply(fold, key.fields()) & mask;
    while (slots_[slot] >= 0 && keys_[slots_[slot]].fields() != key.fields())
      slot = (slot + 1) & mask;
    return static_cast<Index>(slot);
  }

  void grow() {
    slots_.assign(2 * slots_.size(), -1);
    for (const Index at : Range{0, size()})
      slots_[slot_of(keys_[at])] = static_cast<std::int32_t>(at);
  }

  std::vector<Key> keys_;
  std::vector<Index> counts_;
  std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(16, -1);
};

/// Numbers integers from 0 to `range` - 1 in the order in which they first appear. Where there are
/// enough `look_ups` to pay for it, it uses a table with a place for each, and needs no hash.
class IntegerNumbering {
 public:
  IntegerNumbering(Index range, Index look_ups) : table_(range <= 4 * look_ups ? range : 0, -1) {}

  Index number(Index key) {
    if (table_.empty()) return hashed_.number({key});
    if (table_[key] < 0) table_[key] = size_++;
    return table_[key];
  }

 private:
  struct Key {
    Index value;
    auto fields() const { return std::tuple(value); }
  };

  std::vector<std::int32_t> table_;
  std::int32_t size_ = 0;
  Numbering<Key> hashed_;
};

/// Makes room for `more` items, so that adding them cannot fail. Capacity grows geometrically.
template <class T>
void make_room(std::vector<T>& items, std::size_t more) {
  if (items.size() + more > items.capacity()) items.reserve((items.size() + more) * 3 / 2);
}

}  // namespace bmdp::live
