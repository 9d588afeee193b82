#include "campaign/live/identifiers.hpp"

#include <bit>
#include <charconv>
#include <cstring>
#include <limits>

#include "campaign/live/numbering.hpp"
#include "runtime/errors.hpp"

namespace bmdp::live {
namespace {

constexpr std::uint64_t kRowBits = 0xffffffff;
constexpr Index kMostCustomers = Index{1} << 30;
/// A large table misses the cache at every look-up, so slots are fetched this far ahead.
constexpr Index kFetchAhead = 16;

/// Whether the text is how an integer of 64 bits prints, and if so, which.
bool spells_integer(std::string_view text, std::int64_t& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() &&
         (text[text[0] == '-'] != '0' || text.size() == 1);
}

bool same_identifier(const IdentifierList& one, Index i, const IdentifierList& other, Index j) {
  if (one.items[i].length != other.items[j].length) return false;
  return one.items[i].length < 0 ? one.items[i].value == other.items[j].value
                                 : one.text_of(i) == other.text_of(j);
}

}  // namespace

void IdentifierList::add(std::string_view spelling, bool as_text) {
  if (std::int64_t number = 0; spells_integer(spelling, number)) {
    return items.push_back({number, -1, as_text});
  }
  require(spelling.size() <= std::numeric_limits<std::int32_t>::max(), "an identifier is too long");
  items.push_back({std::ssize(text), static_cast<std::int32_t>(spelling.size()), as_text});
  text.insert(text.end(), spelling.begin(), spelling.end());
}

void IdentifierList::add(const IdentifierList& other, Index at) {
  items.push_back(other.items[at]);
  if (other.items[at].length < 0) return;
  items.back().value = std::ssize(text);
  const std::string_view spelling = other.text_of(at);
  text.insert(text.end(), spelling.begin(), spelling.end());
}

std::uint64_t IdentifierList::hash(Index at) const {
  if (items[at].length < 0) return scramble(static_cast<std::uint64_t>(items[at].value));
  const std::string_view spelling = text_of(at);
  std::uint64_t hash = scramble(spelling.size() + 1);
  for (std::size_t first = 0; first < spelling.size(); first += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, spelling.data() + first, std::min<std::size_t>(8, spelling.size() - first));
    hash = scramble(hash ^ word);
  }
  return hash;
}

void IdentifierList::check() const {
  for (const Identifier& item : items) {
    require(item.length < 0 || (item.value >= 0 && item.value <= std::ssize(text) - item.length),
            "an identifier's text is out of range");
  }
}

Index IdentifierIndex::slot_of(const IdentifierList& wanted, Index at, std::uint64_t hash) const {
  for (Index slot = first_slot(hash);; slot = (slot + 1) & (std::ssize(slots_) - 1)) {
    const std::uint64_t held = slots_[slot];
    if (held == 0 ||
        ((held ^ hash) <= kRowBits &&
         same_identifier(list_, static_cast<Index>(held & kRowBits) - 1, wanted, at))) {
      return slot;
    }
  }
}

std::vector<std::int32_t> IdentifierIndex::find(const IdentifierList& wanted,
                                                std::span<const std::uint64_t> hashes) const {
  std::vector<std::int32_t> rows(hashes.size());
  for (const Index at : Range{0, wanted.size()}) {
    if (at + 2 * kFetchAhead < wanted.size()) {
      __builtin_prefetch(&slots_[first_slot(hashes[at + 2 * kFetchAhead])]);
      const std::uint64_t soon = slots_[first_slot(hashes[at + kFetchAhead])] & kRowBits;
      if (soon > 0) __builtin_prefetch(&list_.items[soon - 1]);
    }
    rows[at] = static_cast<std::int32_t>(slots_[slot_of(wanted, at, hashes[at])] & kRowBits) - 1;
  }
  return rows;
}

void IdentifierIndex::reserve(Index identifiers, Index bytes) {
  if (size() + identifiers > kMostCustomers) {
    throw LimitError("A campaign can know 1,073,741,824 customers. Split them over several.");
  }
  make_room(list_.items, identifiers);
  make_room(list_.text, bytes);
  const std::size_t needed =
      std::bit_ceil(static_cast<std::size_t>(size() + identifiers) * 3 / 2 + 1);
  if (needed <= slots_.size()) return;
  std::vector<std::uint64_t> earlier(needed);
  earlier.swap(slots_);
  shift_ = 64 - std::countr_zero(needed);
  for (const std::uint64_t held : earlier) {
    if (held == 0) continue;
    Index slot = first_slot(held);
    while (slots_[slot] != 0) slot = (slot + 1) & (std::ssize(slots_) - 1);
    slots_[slot] = held;
  }
}

Index IdentifierIndex::add(const IdentifierList& from, std::span<const std::uint64_t> hashes,
                           std::span<const std::int32_t> positions) {
  for (const Index i : Range{0, std::ssize(positions)}) {
    if (i + kFetchAhead < std::ssize(positions)) {
      __builtin_prefetch(&slots_[first_slot(hashes[positions[i + kFetchAhead]])]);
    }
    const Index at = positions[i];
    std::uint64_t& slot = slots_[slot_of(from, at, hashes[at])];
    if (slot != 0) return at;
    list_.add(from, at);
    slot = (hashes[at] & ~kRowBits) | static_cast<std::uint64_t>(size());
  }
  return -1;
}

Index first_repeat(const IdentifierList& list, std::span<const std::uint64_t> hashes,
                   std::span<const std::int32_t> positions) {
  // Two flags for each bucket of hashes take far less memory than an index. Only the few
  // identifiers that share a bucket are then compared.
  constexpr std::size_t kBucketsEach = 16;
  const std::size_t buckets = std::bit_ceil(kBucketsEach * positions.size() + 1);
  std::vector<bool> used(buckets), shared(buckets);
  for (const std::int32_t at : positions) {
    const std::size_t bucket = hashes[at] & (buckets - 1);
    if (used[bucket]) shared[bucket] = true;
    used[bucket] = true;
  }
  std::vector<std::int32_t> suspects;
  for (const std::int32_t at : positions) {
    if (shared[hashes[at] & (buckets - 1)]) suspects.push_back(at);
  }
  IdentifierIndex distinct;
  distinct.reserve(std::ssize(suspects), std::ssize(list.text));
  return distinct.add(list, hashes, suspects);
}

}  // namespace bmdp::live
