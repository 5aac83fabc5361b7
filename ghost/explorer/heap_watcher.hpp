// How the explorer sees `new` and `delete`.
#pragma once

#include <cstddef>

namespace ghost::detail {

class heap_watcher {
 public:
  /// A freed block to use again, or null.
  virtual void* recycle(std::size_t size, std::size_t alignment) = 0;
  virtual void allocated(void* block, std::size_t size, std::size_t alignment) = 0;
  /// Returns whether it keeps the block, which is otherwise freed.
  virtual bool keeps(void* block) = 0;

 protected:
  ~heap_watcher() = default;
};

/// Set while this system thread runs an execution. At other times the operators are plain malloc and free.
extern constinit thread_local heap_watcher* watching_heap;

void* allocate_block(std::size_t size, std::size_t alignment);
void free_block(void* block) noexcept;

/// Takes over the C++ library's operators. False if the program, or a sanitizer, has its own.
bool heap_is_watched();

}  // namespace ghost::detail
