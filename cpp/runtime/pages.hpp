#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>

#include "runtime/array.hpp"

namespace bmdp {

/// Allocates uninitialised bytes that start on an even cache line. A large block gets its own
/// mapping, so that it returns to the system when freed. It also asks for huge pages, which speed
/// up random reads.
std::shared_ptr<void> allocate_pages(std::size_t bytes);

/// Hands out again the blocks that their users have let go of, since fresh pages are slow to fill.
/// A block may outlive it. Threads may share it.
class Recycler {
 public:
  std::shared_ptr<void> allocate(std::size_t bytes);

 private:
  using Blocks = std::multimap<std::size_t, std::shared_ptr<void>>;  // By size.
  struct Shelf {
    std::mutex mutex;
    Blocks free;
  };
  std::shared_ptr<Shelf> shelf_ = std::make_shared<Shelf>();
};

/// Room for `count` items of a trivial type.
template <class T>
std::shared_ptr<T[]> allocate_pages_for(Index count, Recycler* recycler = nullptr) {
  const std::size_t bytes = count * sizeof(T);
  return std::static_pointer_cast<T[]>(recycler ? recycler->allocate(bytes)
                                                : allocate_pages(bytes));
}

}  // namespace bmdp
