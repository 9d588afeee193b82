#include "runtime/pages.hpp"

#ifndef _WIN32
#include <sys/mman.h>
#endif

#include <cstdint>
#include <new>

namespace bmdp {
namespace {

std::shared_ptr<void> allocate_lines(std::size_t bytes) {
  constexpr std::align_val_t kLine{128};
  return {::operator new(bytes, kLine), [](void* block) { ::operator delete(block, kLine); }};
}

}  // namespace

#ifdef _WIN32
// The heap of Windows already gives a large block its own pages, and huge ones need a privilege.
std::shared_ptr<void> allocate_pages(std::size_t bytes) {
  return allocate_lines(bytes);
}
#else
std::shared_ptr<void> allocate_pages(std::size_t bytes) {
  constexpr std::size_t kHugePage = 2 << 20;
  if (bytes < kHugePage) return allocate_lines(bytes);
  const std::size_t padded = bytes + kHugePage;
  void* mapping = mmap(nullptr, padded, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const std::shared_ptr<void> owner(mapping, [padded](void* block) { munmap(block, padded); });
  void* start =
      static_cast<char*>(mapping) + -reinterpret_cast<std::uintptr_t>(mapping) % kHugePage;
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
  return {owner, start};
}
#endif

std::shared_ptr<void> Recycler::allocate(std::size_t bytes) {
  // The block travels with its node of the map, so that putting it back needs no memory.
  auto node = std::make_shared<Blocks::node_type>();
  {
    const std::lock_guard lock(shelf_->mutex);
    *node = shelf_->free.extract(bytes);
  }
  if (node->empty()) *node = Blocks{{bytes, allocate_pages(bytes)}}.extract(bytes);
  return {node->mapped().get(), [node, shelf = std::weak_ptr(shelf_)](void*) {
            if (const std::shared_ptr<Shelf> alive = shelf.lock()) {
              const std::lock_guard lock(alive->mutex);
              alive->free.insert(std::move(*node));
            }
          }};
}

}  // namespace bmdp
