#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/array.hpp"

namespace bmdp::live {

/// A customer's identifier. Text that spells an integer plainly is stored as that integer, so 7 and
/// "7" are one customer, and "007" is another.
struct Identifier {
  std::int64_t value;    ///< The integer, or where the text begins in its list's `text`.
  std::int32_t length;   ///< The text's length in bytes, or -1 for an integer.
  std::int32_t as_text;  ///< Whether the caller wrote it as text. It does not affect identity.
};

/// Identifiers in order, with their text end to end.
struct IdentifierList {
  std::vector<Identifier> items;
  std::vector<char> text;

  void add(std::int64_t number) { items.push_back({number, -1, false}); }
  void add(std::string_view spelling, bool as_text);
  void add(const IdentifierList& other, Index at);

  Index size() const { return std::ssize(items); }
  std::string_view text_of(Index at) const {
    return {text.data() + items[at].value, static_cast<std::size_t>(items[at].length)};
  }

  /// The hash decides who is held out, so it must never change between releases.
  std::uint64_t hash(Index at) const;

  /// Throws InputError if some text lies out of range. For a list that comes from a file.
  void check() const;
};

/// Distinct identifiers, each of which can be found in constant expected time. An identifier's
/// position in the list is called its row.
class IdentifierIndex {
 public:
  const IdentifierList& list() const { return list_; }
  Index size() const { return list_.size(); }

  /// The row of each of `wanted`, whose hashes are given, or -1.
  std::vector<std::int32_t> find(const IdentifierList& wanted,
                                 std::span<const std::uint64_t> hashes) const;

  /// Makes room for more identifiers and bytes of text, so that `add` cannot fail.
  void reserve(Index identifiers, Index bytes);

  /// Adds those of `from` at these positions, after `reserve`. It stops at the first that is
  /// already here, and returns its position; otherwise it returns -1.
  Index add(const IdentifierList& from, std::span<const std::uint64_t> hashes,
            std::span<const std::int32_t> positions);

 private:
  Index first_slot(std::uint64_t hash) const { return static_cast<Index>(hash >> shift_); }
  Index slot_of(const IdentifierList& wanted, Index at, std::uint64_t hash) const;

  IdentifierList list_;
  // A slot has the top half of a hash above 1 + the row, or 0. The top bits choose the first slot
  // to try, so that the table can grow without hashing anything again.
  std::vector<std::uint64_t> slots_ = std::vector<std::uint64_t>(16);
  int shift_ = 60;
};

/// The first of these positions whose identifier is also at an earlier one, or -1.
Index first_repeat(const IdentifierList& list, std::span<const std::uint64_t> hashes,
                   std::span<const std::int32_t> positions);

}  // namespace bmdp::live
