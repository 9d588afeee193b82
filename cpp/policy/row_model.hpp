#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/menus.hpp"

namespace bmdp {

/// Pairs that point to shared rows. A row is one estimate of what a step brings.
struct RowArrays {
  Array<Index> first_pair;          ///< Each state's first pair, and then the number of pairs.
  Array<std::int32_t> action, row;  ///< For each pair.
  Array<double> cost;               ///< For each pair. Its reward is its row's revenue less this.
  Array<double> revenue;            ///< For each row.
  Array<Index> first_entry;         ///< Each row's first entry, and then the number of entries.
  Array<std::int32_t> successor;
  Array<double> probability;  ///< For each entry. It may be 0.
};

/// Copies of a model's states and rows, which tell customers apart in more ways than the model
/// does, such as by their position in a journey. A copy has the same future as its original, so
/// policies are found in the model, and only the customers are followed through the copies.
struct Copies {
  Array<std::int32_t> state;      ///< For each copy of a state, the original.
  Array<std::int32_t> context;    ///< For each copy of a state, its part of `row_after`.
  Index actions;                  ///< The length of each such part.
  Array<std::int32_t> row_after;  ///< By context and then action, the copy of the pair's row.
  Array<std::int32_t> row;        ///< For each copy of a row, the original.
  Array<std::int32_t> successor;  ///< For each entry of those copies in turn, a copy of a state.
};

/// A model of such pairs, laid out for passes at one price.
class RowModel : public RowArrays {
 public:
  /// Throws InputError unless every offset and index is in range, and every state has a pair.
  RowModel(RowArrays arrays, Copies copies);

  const Copies& copies() const { return copies_; }

  Index states() const { return std::ssize(first_pair) - 1; }
  Index rows() const { return std::ssize(revenue); }
  Range pairs(Index state) const { return {first_pair[state], first_pair[state + 1]}; }
  Range entries(Index of_row) const { return {first_entry[of_row], first_entry[of_row + 1]}; }

  /// A pair's row and cost, side by side.
  struct Item {
    double cost;
    std::int32_t row;
  };

  const Menus& menus() const { return menus_; }
  std::span<const Item> menu_items() const { return menu_items_; }
  std::span<const Item> own_items() const { return own_items_; }  ///< For each state.

 private:
  void check() const;

  Copies copies_;
  Menus menus_;
  std::vector<Item> menu_items_, own_items_;
};

}  // namespace bmdp
